"""`minimize`: a method, a Python callable and a budget."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisyopt.driver import Run
from noisyopt.solver import Solver

__all__ = ["minimize"]


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: tuple[Any, ...] = (),
    *,
    budget: int,
    method: Solver[Any] | None = None,
    sigma0: float = 1.0,
    bounds: Any = None,
    seed: int | None = None,
) -> Any:
    """Minimize the mean of the noisy function `fun(x, *args)` in at most `budget` calls."""
    from scipy.optimize import OptimizeResult

    x = np.atleast_1d(np.array(x0, dtype=float))
    box = None if bounds is None else tuple(np.array(bounds, dtype=float).T)
    reserve = min(budget // 2, 30, max(2, budget // 100))
    if method is None:
        from noisyopt.default import default_method

        method = default_method(len(x), budget - reserve)
    if seed is None:
        seed = int(np.random.default_rng().integers(2**63))
    run = Run(method, x, budget=budget - reserve, seed=seed, sigma0=sigma0, bounds=box)

    def mean(point: Any, repeats: int) -> float:
        point = point if box is None else point.clip(*box)
        return sum(fun(point.copy(), *args) for _ in range(repeats)) / repeats

    while (batch := run.ask()) is not None:
        repeats = np.broadcast_to(batch.repeats, len(batch.points)).tolist()
        run.tell(list(map(mean, batch.points, repeats)))
    x = run.recommendation.copy() if box is None else run.recommendation.clip(*box)
    return OptimizeResult(
        x=x,
        fun=mean(x, reserve) if reserve else np.nan,
        nfev=run.evaluations + reserve,
        success=run.failure is None,
        message=run.failure or "the budget is spent",
        selections=run.selections,
    )
