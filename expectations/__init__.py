"""The gate: Great Expectations suites, with results written to `quality`."""
