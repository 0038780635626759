"""The sections on the population models, and on each kind of record fitted alone."""
