"""Read files into `raw`; open, write and publish the DuckDB file."""
