"""Files into the `raw` schema: readers, layout, corrections and the load."""
