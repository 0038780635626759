"""The same models in other samplers."""
