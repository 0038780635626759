"""Population models, which join several kinds of record through a life cycle."""
