"""Estimates, sensitivity and caveats, worked out from the draws of a fitted population model."""
