"""The dbt project that types, checks and aggregates the raw records in SQL, and the code that runs it."""
