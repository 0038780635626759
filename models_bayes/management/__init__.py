"""What a fitted model says about the future. Projections need NumPy alone, so a question is answered at once."""
