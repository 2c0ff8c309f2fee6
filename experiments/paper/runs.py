"""The runs behind one row of a table. Stored results depend on this module and on what it imports."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.runner import Row
from noisyopt.driver import Run
from noisyopt.portfolios.lag import LagUnit
from noisyopt.portfolios.portfolio import INOPA, NOPA
from noisyopt.problems.cartpole import Cartpole
from noisyopt.problems.sphere import Sphere
from noisyopt.schedules.schedule import Schedule
from noisyopt.solver import Solver
from noisyopt.solvers.presets import FABIAN_VARIANTS, PAPER_SOLVERS

__all__ = ["make_method", "measure_runs"]


def make_method(
    table: int, algorithm: str, lag_unit: LagUnit | None, parameters: dict[str, dict[str, Any]]
) -> Solver[Any]:
    """The solver or portfolio that the paper names so. `parameters` changes solvers, by name."""
    presets = FABIAN_VARIANTS if table == 4 else PAPER_SOLVERS
    solvers: dict[str, Any] = dict(presets)
    solvers = {name: replace(solver, **parameters.get(name, {})) for name, solver in solvers.items()}
    if algorithm in solvers:
        return solvers[algorithm]
    assert lag_unit is not None
    portfolio = INOPA if algorithm.startswith("INOPA") else NOPA
    schedule = Schedule.no_lag() if algorithm.endswith(" NL") else Schedule.paper()
    return portfolio(list(solvers.values()), schedule, sharing="+S" in algorithm, lag_unit=lag_unit)


def measure_runs(
    *,
    table: int,
    algorithm: str,
    problem: dict[str, Any],
    lag_unit: LagUnit | None,
    parameters: dict[str, dict[str, Any]],
    budgets: list[int],
    seed: int,
    runs: list[int],
) -> list[Row]:
    """The regret at each budget, in runs `runs[0]` to `runs[1] - 1`. It is None once a run has diverged.

    Run k has the same start, optimum and random streams for every algorithm and reading: runs are paired.
    """
    method = make_method(table, algorithm, lag_unit, parameters)
    setting = [problem.get(key, 0) for key in ("dimension", "z", "neurons")]
    rows = []
    for index in range(*runs):
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(table, *setting, index)))
        run_seed = int(rng.integers(2**63))
        function = _draw_problem(problem, rng)
        run = Run(method, function.draw_start(rng), budget=budgets[-1], seed=run_seed)
        regrets: list[float | None] = []
        seen, regret = None, math.nan
        for budget in budgets:
            run.advance(function, until=budget)
            if run.recommendation is not seen:
                seen, regret = run.recommendation, function.regret(run.recommendation)
            overflowed = "overflow" in (run.failure or "") or not math.isfinite(regret)
            regrets.append(None if overflowed else regret)
        rows.append({"run": index, "regret": regrets, "failure": run.failure})
    return rows


def _draw_problem(problem: dict[str, Any], rng: np.random.Generator) -> Sphere | Cartpole:
    if "neurons" in problem:
        return Cartpole(**problem, seed=int(rng.integers(2**63)))
    optimum = rng.standard_normal(problem["dimension"]) / 2  # Drawn in any case, so that the start is too.
    shifted = tuple(optimum) if problem["shifted"] else None
    return Sphere(problem["dimension"], problem["z"], problem["noise"], optimum=shifted)
