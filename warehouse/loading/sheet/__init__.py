"""One sheet as a source reads it: its headers, corrections, filled cells, and what looks wrong with it."""
