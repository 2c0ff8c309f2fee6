"""The optimizers that the benchmark compares. Peers are imported only when they run.

Each takes an objective, a start, a budget and a seed, and returns its recommendation. The peers recommend
the mean of their distribution, since their best value seen is only their luckiest draw. They keep their own
stopping rules and do not restart.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from experiments.bbob.problems import SIGMA0, BudgetSpent

__all__ = ["OPTIMIZERS"]

Vector = NDArray[np.float64]
Objective = Callable[[Vector], float]


def _default(f: Objective, x0: Vector, budget: int, seed: int) -> Vector:
    from noisyopt import minimize

    return minimize(f, x0, budget=budget, sigma0=SIGMA0, seed=seed).x


def _tbpsa(f: Objective, x0: Vector, budget: int, seed: int) -> Vector:
    import nevergrad as ng

    space = ng.p.Array(init=x0).set_mutation(sigma=SIGMA0)
    space.random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.TBPSA(space, budget=budget)
    for _ in range(budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, f(candidate.value))
    return optimizer.recommend().value


def _pycma(f: Objective, x0: Vector, budget: int, seed: int, *, handle_noise: bool) -> Vector:
    import cma

    # pycma seeds NumPy's global generator and draws from it.
    saved = np.random.get_state()  # noqa: NPY002
    try:
        es = cma.CMAEvolutionStrategy(x0, SIGMA0, {"seed": seed, "verbose": -9, "maxiter": budget})
        # The loop and the range of resamplings are those of the example in NoiseHandler's documentation.
        handler = cma.NoiseHandler(es.N, maxevals=[1, 1, 30] if handle_noise else 0)
        with suppress(BudgetSpent):
            while not es.stop():
                if handle_noise:
                    points, values = es.ask_and_eval(f, evaluations=handler.evaluations)
                    es.tell(points, values)
                    es.sigma *= handler(points, values, f, es.ask)
                else:
                    points = es.ask()
                    es.tell(points, [f(x) for x in points])
        return es.result.xfavorite
    finally:
        np.random.set_state(saved)  # noqa: NPY002


def _cmaes(f: Objective, x0: Vector, budget: int, seed: int) -> Vector:
    from cmaes import CMA

    es = CMA(x0, SIGMA0, seed=seed, population_size=100)
    for _ in range(budget // es.population_size):
        points = [es.ask() for _ in range(es.population_size)]
        es.tell([(x, f(x)) for x in points])
        if es.should_stop():
            break
    return es.mean


OPTIMIZERS: dict[str, Callable[[Objective, Vector, int, int], Vector]] = {
    "noisyopt": _default,
    "tbpsa": _tbpsa,
    "pycma": partial(_pycma, handle_noise=False),
    "pycma-noisehandler": partial(_pycma, handle_noise=True),
    "cmaes-100": _cmaes,
}
