"""The backtest, or retrospective analysis, which asks whether a model would have forecast the last years."""
