"""Regret curves, and the power laws fitted to them."""
