"""The sections on indices and trends."""
