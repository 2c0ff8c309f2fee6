"""The start of one of several independent runs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisyopt.driver import Run
from noisyopt.problems.base import Problem
from noisyopt.solver import Solver

__all__ = ["start_run"]


def start_run(
    method: Solver[Any],
    problem: Problem,
    x0: ArrayLike | None,
    *,
    budget: int,
    seed: int,
    index: int,
    **options: Any,
) -> Run:
    """Run number `index`. Every method gets the same first point in it, so their results are paired.

    Without `x0`, the problem draws that point if it has a `draw_start`, and otherwise it is the origin.
    """
    rng = np.random.default_rng([seed, index])
    if x0 is None:
        x0 = problem.draw_start(rng) if hasattr(problem, "draw_start") else np.zeros(problem.dimension)
    return Run(method, x0, budget=budget, seed=int(rng.integers(2**63)), **options)
