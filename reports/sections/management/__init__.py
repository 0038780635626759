"""The sections on the manager's questions."""
