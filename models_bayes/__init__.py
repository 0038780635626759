"""Marts in, posteriors out. One folder a family, and one module an analysis."""
