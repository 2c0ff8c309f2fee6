"""Recorded runs of solvers: reading them, and playing them back."""
