"""The likelihoods that an integrated model joins, one for each kind of record."""
