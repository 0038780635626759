"""Rates that follow from counts and age ratios directly: plumage, removal ages, growth and culling."""
