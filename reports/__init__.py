"""Tables in, Altair charts and HTML out. No statistics."""
