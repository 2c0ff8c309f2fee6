"""The optimizers that the default is compared with. Their libraries are imported only when they run.

A peer recommends the mean of its distribution, since its best value seen is only its luckiest draw. It keeps
its own stopping rules and does not restart. This module imports nothing of `noisyopt`, so a change there
leaves the peers' stored results valid.
"""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from experiments.benchmarks.bbob.problems import SIGMA0, BudgetSpent, Minimizer, Objective, Vector, solve

__all__ = ["PEERS", "peer_runs"]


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


PEERS: dict[str, Minimizer] = {
    "nevergrad TBPSA": _tbpsa,
    "pycma": partial(_pycma, handle_noise=False),
    "pycma with NoiseHandler": partial(_pycma, handle_noise=True),
    "cmaes, population 100": _cmaes,
}


def peer_runs(optimizer: str, cells: list[dict[str, Any]], seed: int) -> list[dict[str, Any]]:
    """The task: one run of a peer on each cell."""
    return solve(PEERS[optimizer], cells, seed)
