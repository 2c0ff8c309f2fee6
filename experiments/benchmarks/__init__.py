"""Benchmarks: of speed, and of `minimize` against other optimizers."""
