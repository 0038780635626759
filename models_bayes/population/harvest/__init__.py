"""The harvest model: true size and natural rates from counts, plumage and removals together."""
