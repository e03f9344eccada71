"""Gaussian processes: their kernel, hyperparameters and learning."""
