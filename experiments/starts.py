"""The start of one of several independent runs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["draw_start"]


def draw_start(problem: Any, x0: ArrayLike | None, seed: int, index: int) -> tuple[ArrayLike, int]:
    """The first point and the seed of run number `index`. Every method gets the same, so results are paired.

    Without `x0`, a problem that has a `draw_start` draws the point, and any other starts at the origin.
    """
    rng = np.random.default_rng([seed, index])
    if x0 is None:
        x0 = problem.draw_start(rng) if hasattr(problem, "draw_start") else np.zeros(problem.dimension)
    return x0, int(rng.integers(2**63))
