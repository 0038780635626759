"""What every analysis shares: its inputs and results, sampling, priors and model checks."""
