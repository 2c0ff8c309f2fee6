"""The report's regret curves: the paper's four solvers, NOPA and INOPA on the sphere with d = 2, z = 0."""

from typing import Any

from experiments.runner import Row, Runner, Task
from experiments.slopes.curves import log_grid, record_curve, summarize_curves
from experiments.starts import draw_start
from noisyopt.driver import Run
from noisyopt.portfolios.portfolio import INOPA, NOPA
from noisyopt.problems.sphere import Sphere
from noisyopt.solvers.presets import PAPER_SOLVERS

__all__ = ["measure_sphere_curves"]

_PORTFOLIOS = {"NOPA": NOPA(list(PAPER_SOLVERS.values())), "INOPA": INOPA(list(PAPER_SOLVERS.values()))}
_METHODS = {**PAPER_SOLVERS, **_PORTFOLIOS}
_SIZES = {"quick": (40, 1_000_000), "paper": (100, 16_000_000)}  # Runs and budget.
_RUNS_PER_TASK = 10


def measure_sphere_curves(profile: str, seed: int, runner: Runner) -> list[dict[str, Any]]:
    """One summary of `summarize_curves` for each method. The problem and the lag are as printed."""
    runs, budget = _SIZES[profile]
    grid = log_grid(100, budget)
    tasks = [
        Task(_curves, {"method": name, "grid": grid, "seed": seed, "first": first})
        for name in _METHODS
        for first in range(0, runs, _RUNS_PER_TASK)
    ]
    rows: dict[str, list[Row]] = {name: [] for name in _METHODS}
    for task, result in zip(tasks, runner.map(tasks, "Regret curves"), strict=True):
        rows[task.settings["method"]] += result
    return [
        summarize_curves(name, grid, rows[name], list(PAPER_SOLVERS) if name in _PORTFOLIOS else ())
        for name in _METHODS
    ]


def _curves(method: str, grid: list[int], seed: int, first: int) -> list[Row]:
    return [_curve(method, grid, seed, index) for index in range(first, first + _RUNS_PER_TASK)]


def _curve(method: str, grid: list[int], seed: int, index: int) -> Row:
    problem = Sphere(2)
    x0, run_seed = draw_start(problem, None, seed, index)
    run = Run(_METHODS[method], x0, budget=grid[-1], seed=run_seed)
    return record_curve(run, lambda until: run.advance(problem, until), problem.regret, grid)
