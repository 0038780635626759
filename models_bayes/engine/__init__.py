"""Sample a PyMC model with nutpie, without PyTensor's compiler.

Our models are small, so optimising one costs far more than sampling it. Instead `trace` flattens the model's graph
into a tape of scalar operations, and `kernel` writes that out as plain machine code for the density and its gradient.
"""
