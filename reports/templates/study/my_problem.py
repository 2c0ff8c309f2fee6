"""The problem that the example study names. Put your own function here."""

import numpy as np


def exact(x: np.ndarray) -> float:
    """The value without noise. It is lowest at (0.5, -0.5)."""
    return 1 + (x[0] - 0.5) ** 2 + 2 * (x[1] + 0.5) ** 2


def noisy(x: np.ndarray, rng: np.random.Generator, noise: float = 1.0) -> float:
    """What the solvers see. Drawing from `rng` makes the study's seed fix the results."""
    return exact(x) + noise * rng.standard_normal()
