"""What a fitted model says about the future. NumPy alone, so that a question is answered at once."""
