"""The benchmark's problems: bbob functions of COCO under three kinds of noise."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["HELD_OUT", "NOISES", "SIGMA0", "TUNING", "BudgetSpent", "Cell", "NoisyFunction", "solve"]

Vector = NDArray[np.float64]
Objective = Callable[[Vector], float]
Minimizer = Callable[[Objective, Vector, int, int], Vector]
"""Takes an objective, a start, a budget and a seed, and returns its recommendation."""

TUNING = tuple(range(1, 25, 2))
"""The functions on which the default's constants were chosen, using instances from 101 up."""
HELD_OUT = tuple(range(2, 25, 2))
"""The functions on which the targets are judged. Function 6 also led to CMA's guard against steep walls."""

SIGMA0 = 2.0
FLOOR = 1e-8
"""COCO's final precision. A lower regret counts as this much."""

Draw = Callable[[np.random.Generator, int], Vector]
NOISES: dict[str, Draw] = {
    "additive": lambda rng, n: rng.standard_normal(n),
    "multiplicative": lambda rng, n: np.exp(rng.standard_normal(n)),
    "heavy-tailed": lambda rng, n: rng.standard_t(2, n),
}
"""The draws of each kind: multiplicative ones are a factor on the regret, the others are added to it."""


class BudgetSpent(Exception):
    """An optimizer asked for more calls than its budget."""


@dataclass(frozen=True)
class Cell:
    """One problem and budget. Every optimizer meets the same start and the same noise draws on it."""

    function: int
    instance: int
    dimension: int
    noise: str
    budget: int


class NoisyFunction:
    """A cell as an objective that counts its calls and refuses to pass the budget."""

    def __init__(self, cell: Cell, seed: int) -> None:
        import cocoex

        self._bare = cocoex.BareProblem("bbob", cell.function, cell.dimension, cell.instance)
        self._best = float(self._bare.best_value())
        self._multiplies = cell.noise == "multiplicative"
        key = [cell.function, cell.instance, cell.dimension, list(NOISES).index(cell.noise), cell.budget]
        rng = np.random.default_rng([seed, *key])
        self.x0 = rng.uniform(-4, 4, cell.dimension)
        self.optimizer_seed = int(rng.integers(1, 2**31))
        self._draws: Iterator[float] = iter(NOISES[cell.noise](rng, cell.budget).tolist())
        self.calls = 0

    def __call__(self, x: Vector) -> float:
        draw = next(self._draws, None)
        if draw is None:
            raise BudgetSpent
        self.calls += 1
        regret = float(self._bare(x)) - self._best
        return self._best + (regret * draw if self._multiplies else regret + draw)

    def regret(self, x: Vector) -> float:
        """The noise-free value of `x` above the optimum, at least `FLOOR`. It costs no call."""
        return max(float(self._bare(x)) - self._best, FLOOR)


def solve(minimizer: Minimizer, cells: list[dict[str, Any]], seed: int) -> list[dict[str, Any]]:
    """A row for each cell, with the true regret of the minimizer's recommendation."""
    rows = []
    for cell in cells:
        f = NoisyFunction(Cell(**cell), seed)
        x = minimizer(f, f.x0.copy(), cell["budget"], f.optimizer_seed)
        rows.append({**cell, "regret": f.regret(x), "calls": f.calls})
    return rows
