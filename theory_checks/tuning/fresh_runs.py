"""The test of the tuner: from traces to a schedule, and then fresh runs of the real solvers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np

from experiments.runner import Row, Runner, Task
from experiments.slopes.curves import REGRET_FLOOR, summarize_curves
from experiments.tuning.real_runs import RECORDED_RUNS, fresh_tasks, record_traces
from experiments.tuning.setups import HELD_OUT, SETUPS
from noisyopt.errors import InputError, require_integer
from noisyopt.schedules.schedule import Schedule
from noisyopt.solver import Array
from theory_checks.tuning.judgement import geometric_mean
from theory_checks.tuning.tune import tune_schedule

__all__ = ["try_on_real_solvers", "tuning_task"]

_TUNING_COST = 20  # against a task of fresh runs
_PAPER_RUNS = 100  # The paper's schedule is slow to run, and far from the others.


def try_on_real_solvers(names: Sequence[str], runs: int, seed: int, runner: Runner) -> list[dict[str, Any]]:
    """For each set-up, as JSON: its traces, the tuning, and `runs` fresh runs of each contender.

    The aim is a geometric mean of regret within 1.5 times that of the best solver alone; with four, 3 times.
    """
    require_integer("the number of runs", runs, least=10)
    if unknown := [name for name in names if name not in SETUPS]:
        raise InputError(f"there is no set-up {unknown[0]!r}; there are {', '.join(SETUPS)}")
    first = [
        tasks
        for name in names
        for tasks in (
            [tuning_task(name, seed)],
            fresh_tasks(name, None, runs, seed),
            fresh_tasks(name, Schedule.paper(), min(runs, _PAPER_RUNS), seed),
        )
    ]
    rows = _run(first, runner, "Tuning")
    tunings, alone, paper = [each[0] for each in rows[::3]], rows[1::3], rows[2::3]
    second = [
        fresh_tasks(name, Schedule(*(found["tuning"][key] for key in ("r", "s", "lag"))), runs, seed)
        for name, found in zip(names, tunings, strict=True)
    ]
    tuned = _run(second, runner, "Fresh runs")
    return [_summary(*parts) for parts in zip(names, tunings, alone, paper, tuned, strict=True)]


def tuning_task(name: str, seed: int) -> Task:
    """The one long task of a set-up, which records its traces and tunes on them."""
    return Task(_tuned, {"name": name, "seed": seed}, _TUNING_COST)


def _run(groups: list[list[Task]], runner: Runner, label: str) -> list[list[Row]]:
    """The rows of each group of tasks, all run together."""
    done = iter(runner.map(chain(*groups), label))
    return [[row for _ in group for row in next(done)] for group in groups]


def _tuned(name: str, seed: int) -> list[Row]:
    setup = SETUPS[name]
    traces = record_traces(setup, seed)
    curves = [
        summarize_curves(
            trace.solver,
            np.unique(trace.evaluations).tolist(),
            [{"regret": run, "failure": None} for run in trace.regrets.reshape(RECORDED_RUNS, -1)],
        )
        for trace in traces
    ]
    tuning = tune_schedule(traces, setup.budget, noise=setup.noise, z=setup.z, seed=seed)
    return [
        {
            "recorded": [{key: c[key] for key in ("name", "evaluations", "log_regret")} for c in curves],
            "tuning": asdict(tuning),
        }
    ]


def _summary(name: str, found: Row, alone: list[Row], paper: list[Row], tuned: list[Row]) -> dict[str, Any]:
    setup = SETUPS[name]
    solvers = _logarithms([row["regrets"] for row in alone])
    best = int(solvers.mean(axis=0).argmin())

    def contenders() -> Iterator[tuple[str, Array, list[Row] | None]]:
        for label, rows in (("Tuned", tuned), ("The paper's schedule", paper)):
            yield label, _logarithms([row["regret"] for row in rows]), rows
        for i, solver in enumerate(setup.names):
            yield f"{solver} alone", solvers[:, i], None

    fresh = [
        {
            "name": label,
            "runs": len(logarithms),
            "regret": asdict(geometric_mean(logarithms)),
            "over_best": asdict(geometric_mean(logarithms - solvers[: len(logarithms), best])),
            "wrong_solver": rows and float(np.mean([row["followed"] != best for row in rows])),
            "comparison_share": rows and float(np.mean([row["comparisons"] for row in rows]) / setup.budget),
            "percentiles": np.exp(np.percentile(logarithms, range(1, 100, 2))).tolist(),
        }
        for label, logarithms, rows in contenders()
    ]
    aim = 1.5 if len(setup.names) < 4 else 3.0
    ratio = geometric_mean(_logarithms([row["regret"] for row in tuned]) - solvers[:, best])
    return {
        "name": name,
        "description": setup.description,
        "solvers": list(setup.names),
        "budget": setup.budget,
        "held_out": name in HELD_OUT,
        "recorded_runs": RECORDED_RUNS,
        **found,
        "best_solver": setup.names[best],
        "fresh": fresh,
        "aim": aim,
        "meets_aim": True if ratio.high <= aim else False if ratio.low > aim else None,
    }


def _logarithms(regrets: Sequence[Any]) -> Array:
    return np.log(np.nan_to_num(np.array(regrets, dtype=float), nan=np.inf).clip(REGRET_FLOOR, 1e300))
