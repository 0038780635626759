"""What every stage stands on: paths, SQL quoting, hashes, and the vocabulary of kinds, checks and parameters."""
