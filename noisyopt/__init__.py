"""Portfolios of noisy black-box optimizers."""
