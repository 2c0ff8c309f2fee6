"""Run the default and its peers on the benchmark's cells, and time them."""

import importlib.util
import time
from collections.abc import Iterable
from dataclasses import asdict
from itertools import groupby, product
from typing import Any

import numpy as np

from experiments.benchmarks.bbob.peers import PEERS, peer_runs
from experiments.benchmarks.bbob.problems import (
    HELD_OUT,
    NOISES,
    SIGMA0,
    TUNING,
    BudgetSpent,
    Cell,
    Minimizer,
    Vector,
    solve,
)
from experiments.runner import Row, Runner, Task
from noisyopt import default_method, minimize
from noisyopt.errors import InputError

__all__ = ["DEFAULT", "FIRST_VERSION", "PROFILES", "measure_bbob", "time_per_call"]

DEFAULT, FIRST_VERSION = "noisyopt", "noisyopt, version 1"

_DIMENSIONS = (2, 5, 10, 20)
_LIBRARIES = ("cocoex", "cma", "cmaes", "nevergrad")
_TIMED_CALLS, _TIMED_REPEATS = 10_000, 3


def _cells(
    functions: Iterable[int], instances: Iterable[int], dimensions: Iterable[int], budget: int
) -> list[Cell]:
    combinations = product(sorted(functions), dimensions, instances, NOISES)
    return [Cell(function, instance, d, noise, budget) for function, d, instance, noise in combinations]


PROFILES = {
    "targets": _cells(HELD_OUT, [1, 2], _DIMENSIONS, 10_000),
    "full": [
        *_cells(TUNING + HELD_OUT, [1, 2], _DIMENSIONS, 1_000),
        *_cells(TUNING + HELD_OUT, [1, 2], _DIMENSIONS, 10_000),
        *_cells(HELD_OUT[::2], [1], [5, 20], 100_000),
    ],
}


def _default(f: Any, x0: Vector, budget: int, seed: int) -> Vector:
    return minimize(f, x0, budget=budget, sigma0=SIGMA0, seed=seed).x


def _first_version(f: Any, x0: Vector, budget: int, seed: int) -> Vector:
    """As it was released, without the comparison with the start."""
    method = default_method(len(x0), budget, version=1)
    return minimize(f, x0, budget=budget, sigma0=SIGMA0, seed=seed, method=method, compare_with_start=False).x


def _own_runs(optimizer: str, cells: list[dict[str, Any]], seed: int) -> list[Row]:
    return solve(_default if optimizer == DEFAULT else _first_version, cells, seed)


def measure_bbob(cells: Iterable[Cell], seed: int, runner: Runner) -> dict[str, list[Row]]:
    """For each optimizer, the default first, a row with the regret of its one run on each cell."""
    if missing := [name for name in _LIBRARIES if importlib.util.find_spec(name) is None]:
        raise InputError(f"the benchmark needs {', '.join(missing)}: install noisyopt with its extra `peers`")
    names, tasks = [], []
    for _, group in groupby(cells, lambda cell: (cell.function, cell.dimension, cell.budget)):
        settings: dict[str, Any] = {"cells": [asdict(cell) for cell in group], "seed": seed}
        calls = sum(cell["budget"] for cell in settings["cells"])
        names += [DEFAULT, *PEERS, FIRST_VERSION]
        tasks.append(Task(_own_runs, {"optimizer": DEFAULT, **settings}, calls))
        for peer in PEERS:
            tasks.append(
                Task(peer_runs, {"optimizer": peer, **settings}, calls * (15 if "TBPSA" in peer else 1))
            )
        tasks.append(Task(_own_runs, {"optimizer": FIRST_VERSION, **settings}, calls))
    rows: dict[str, list[Row]] = {name: [] for name in names}
    for name, found in zip(names, runner.map(tasks, "bbob"), strict=True):
        rows[name] += found
    return rows


def time_per_call(rival: str, seed: int) -> list[dict[str, float]]:
    """The CPU microseconds a call that the default and a peer spend outside a trivial objective."""
    found = []
    for d in _DIMENSIONS:
        pairs = [[_time(each, d, seed) for each in (_default, PEERS[rival])] for _ in range(_TIMED_REPEATS)]
        ours, theirs = np.min(pairs, axis=0).tolist()
        found.append({"dimension": d, "default_us": ours, "peer_us": theirs, "ratio": ours / theirs})
    return found


def _time(minimizer: Minimizer, d: int, seed: int) -> float:
    noise, x0, calls = np.random.default_rng(seed).standard_normal(_TIMED_CALLS).tolist(), np.ones(d), 0

    def f(x: Vector) -> float:
        nonlocal calls
        calls += 1
        if calls > _TIMED_CALLS:
            raise BudgetSpent
        return float(x @ x) + noise[calls - 1]

    started = time.process_time()
    minimizer(f, x0, _TIMED_CALLS, seed + 1)
    spent, made, calls = time.process_time() - started, min(calls, _TIMED_CALLS), 0
    started = time.process_time()
    for _ in range(made):
        f(x0)
    return 1e6 * (spent - (time.process_time() - started)) / made
