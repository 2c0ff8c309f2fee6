"""The exact law of one comparison under Gaussian noise."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from noisyopt.solver import Array

__all__ = ["win_probabilities"]

# The integrand is smooth and dies off like a Gaussian, so the trapezoid rule is exact to rounding. The
# grid reaches far enough down to keep the relative accuracy of the rarest upsets.
_STEP = 0.25
_GRID = np.arange(-34, 9, _STEP)
_LOG_WEIGHTS = -(_GRID**2) / 2 + np.log(_STEP / np.sqrt(2 * np.pi))


def win_probabilities(regrets: ArrayLike, deviation: float) -> Array:
    """The chance that each point has the lowest mean, when each mean has independent Gaussian noise.

    For point i it is ∫ φ(z) Π_{j≠i} Φ((SR_j - SR_i)/deviation - z) dz.
    """
    values = np.asarray(regrets, dtype=float)
    with np.errstate(over="ignore"):
        gaps = np.clip((values[None, :] - values[:, None]) / max(deviation, 1e-300), -1e3, 1e3)
    np.fill_diagonal(gaps, np.inf)
    return np.exp(log_ndtr(gaps[:, :, None] - _GRID).sum(axis=1) + _LOG_WEIGHTS).sum(axis=1)
