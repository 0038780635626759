"""All cleaning and aggregation, in SQL. `runner` runs it."""
