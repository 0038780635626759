"""Marts in, posteriors out. One module an analysis."""
