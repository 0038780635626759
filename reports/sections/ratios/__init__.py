"""The sections on rates from plumage and removal ages, growth and culling."""
