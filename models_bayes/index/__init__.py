"""Totals, indices and trends from site counts with gaps."""
