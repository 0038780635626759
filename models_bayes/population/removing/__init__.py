"""Removal as a rate: the effort on record, today's pressure, and the last few animals."""
