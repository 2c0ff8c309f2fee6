"""One run of one method on one problem of a study: the task that the runner stores."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from experiments.slopes.curves import record_curve
from experiments.starts import draw_start
from experiments.store import Row
from experiments.study.parts import Spec, Target, build_method, build_target, modules_of
from experiments.study.usercode import UserCode, global_seed, user_code
from noisyopt.blackbox.objective import Objective
from noisyopt.blackbox.optimizer import Optimizer
from noisyopt.driver import Run
from noisyopt.problems.base import Problem
from noisyopt.solver import Array

__all__ = ["evaluate", "measure_run", "run_once"]

_GLOBAL_STREAM, _SCORE_STREAM = 1, 2


def measure_run(
    problem: Spec, method: Spec, grid: list[int], seed: int, index: int, folder: str, version: str
) -> list[Row]:
    """The curve of run number `index`. `folder` and `version` are those of the user's code, if any."""
    with user_code(Path(folder).resolve()) as code:
        if modules := modules_of(problem) + modules_of(method):
            code.verify(modules, version)
        with code.blamed(f"run {index + 1} of {method['use']} on {problem['use']}"):
            return [run_once(problem, method, grid, grid[-1], seed, index, code)]


def run_once(
    problem: Spec, method: Spec, grid: Sequence[int], budget: int, seed: int, index: int, code: UserCode
) -> Row:
    """What `record_curve` gives, with the score under "regret" whatever the measure, and a few more keys."""
    with global_seed(0):  # Every run and every process must build the same problem.
        target = build_target(problem, code)
        solver = build_method(method, code, target.dimension, budget)
    score = _scorer(problem, target, np.random.default_rng([seed, index, _SCORE_STREAM]))
    objective, (x0, run_seed) = target.objective, draw_start(target.objective, problem["x0"], seed, index)
    with global_seed(int(np.random.default_rng([seed, index, _GLOBAL_STREAM]).integers(2**63))):
        if isinstance(objective, Problem) and problem["bounds"] is None:
            run = Run(solver, x0, budget=budget, seed=run_seed, sigma0=problem["sigma0"] or 1.0)
            row = record_curve(run, lambda until: run.advance(objective, until), score, grid)
            idle = None if run.iterations else f"A budget of {budget} is too small for one iteration."
            members = [type(member.solver).__name__ for member in run.members]
            return row | {"failure": run.failure or idle, "members": members, "unusable": 0}
        optimizer = Optimizer(
            x0,
            budget=budget,
            method=None if method["use"].lower() == "default" else solver,
            sigma0=problem["sigma0"],
            bounds=problem["bounds"],
            seed=run_seed,
            compare_with_start=False,  # A curve shows the method, even where it does harm.
        )
        advance = partial(optimizer.advance, objective, vectorized=problem["vectorized"])
        row = record_curve(cast(Run, _RunOf(optimizer)), advance, score, grid)
    result = optimizer.result()
    return row | {
        "failure": None if result.success else result.message,
        "members": [member.name for member in result.solvers] if row["solver_evaluations"] else [],
        "unusable": result.unusable,
    }


def evaluate(problem: Spec, target: Target, x: Array, seed: int) -> float:
    """One noisy value, outside any run, with every source of noise that we know of seeded."""
    objective = Objective.of(target.objective, (), problem["vectorized"])
    with global_seed(seed):
        return objective.perform(([0], x[None], seed))[1][0]


def _scorer(problem: Spec, target: Target, rng: np.random.Generator) -> Callable[[Array], float]:
    """What a recommendation is worth. Scoring costs no budget, and leaves the run's own noise as it is."""
    seeds = rng.integers(2**63, size=int(problem["score_evaluations"])).tolist()

    @cache  # A recommendation often stays for several budgets.
    def score(point: tuple[float, ...]) -> float:
        if target.truth is not None:
            with global_seed(seeds[0]), np.errstate(all="ignore"):
                return target.truth(np.array(point))
        values = [evaluate(problem, target, np.array(point), seed) for seed in seeds]
        usable = [value for value in values if math.isfinite(value)]
        return sum(usable) / len(usable) if usable else math.nan

    return lambda x: score(tuple(x.tolist()))


class _RunOf:
    """The run inside an optimizer, which replaces it if the objective has no value at the first point."""

    def __init__(self, optimizer: Optimizer) -> None:
        self._optimizer = optimizer

    @property
    def recommendation(self) -> Array:
        return self._optimizer.recommend()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._optimizer.run, name)
