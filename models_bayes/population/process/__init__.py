"""The state process of a population model: its structure, its records in time, and its path between censuses."""
