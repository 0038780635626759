"""Sample a PyMC model with nutpie, without compiling it.

Our models are small, so compiling one costs far more than sampling it. Instead `trace` flattens the
model's graph into a tape of scalar operations, and `kernel`, compiled once and cached, plays any tape
forwards for the density and backwards for its gradient.
"""
