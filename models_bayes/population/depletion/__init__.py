"""Size and catchability from catch and effort alone."""
