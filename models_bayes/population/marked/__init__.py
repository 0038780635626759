"""Marked animals: the likelihood of live recaptures and its checks, and harvest rates."""
