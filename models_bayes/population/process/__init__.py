"""The population itself in a fit: its structure, its records in time, and its path from census to census."""
