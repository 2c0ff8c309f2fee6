"""Run a study, and sum up its runs as JSON."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np

from experiments.runner import Row, Runner, Task
from experiments.slopes.curves import REGRET_FLOOR, log_grid, summarize_curves
from experiments.slopes.regression import estimate_mean
from experiments.study.parts import Spec, modules_of
from experiments.study.plan import Plan
from experiments.study.runs import measure_run
from noisyopt.errors import InputError

__all__ = ["measure_study"]

_CALL_COST = 20  # Roughly, a call of a user's function against an evaluation of a built-in problem.


def measure_study(plan: Plan, seed: int, runner: Runner) -> dict[str, Any]:
    """The study and its results. Each budget has runs of its own, since a method may plan for its budget.

    Each problem has `curves`, from the runs at the largest budget, and `scores`, one for each budget and
    method. A score is the natural logarithm of the regret, or the value where there is no regret.
    """
    study, budgets = plan.study, sorted(set(plan.study.budgets))
    curve = log_grid(max(1, min(budgets[0], budgets[-1] // 100)), budgets[-1])
    grids = {budget: [budget] for budget in budgets} | {budgets[-1]: curve}
    cells = list(product(plan.problems, plan.methods, budgets))
    # Run by run, so that the time left is judged on every kind of task.
    order = list(product(range(study.runs), cells))
    tasks = [_task(plan, problem, method, grids[budget], seed, i) for i, (problem, method, budget) in order]
    rows: dict[tuple[str, str, int], list[Row]] = {cell: [] for cell in cells}
    for (_, cell), (row,) in zip(order, runner.map(tasks, "Study"), strict=True):
        rows[cell].append(_from_minimum(plan, cell[0], row))
    problems = [
        {
            "name": problem,
            "description": _describe(plan.problems[problem]),
            "measure": measure,
            "score_evaluations": plan.problems[problem]["score_evaluations"],
            "curves": [
                _curve(plan, method, curve, rows[problem, method, budgets[-1]], measure == "regret")
                for method in plan.methods
            ],
            "scores": [
                _score(method, budget, rows[problem, method, budget], measure == "regret")
                for budget, method in product(budgets, plan.methods)
            ],
        }
        for problem, measure in plan.measures.items()
    ]
    return {
        "title": study.title or plan.path.stem,
        "file": plan.path.name,
        "source": plan.text,
        "runs": study.runs,
        "budgets": budgets,
        "alpha": study.alpha,
        "notices": plan.notices,
        "methods": [
            {"name": name, "description": _describe(spec), "members": plan.members.get(name, [])}
            for name, spec in plan.methods.items()
        ],
        "problems": problems,
    }


def _task(plan: Plan, problem: str, method: str, grid: list[int], seed: int, index: int) -> Task:
    specs = {"problem": plan.problems[problem], "method": plan.methods[method]}
    modules = tuple(module for spec in specs.values() for module in modules_of(spec))
    code = {"folder": str(plan.folder) if modules else "", "version": plan.versions[modules]}
    cost = grid[-1] * (_CALL_COST if modules_of(specs["problem"]) else 1)
    specs["problem"] = specs["problem"] | {"minimum": None}  # Taken off later, so a new one reuses the runs.
    return Task(measure_run, {**specs, **code, "grid": grid, "seed": seed, "index": index}, cost)


def _from_minimum(plan: Plan, problem: str, row: Row) -> Row:
    """Turn true values into regrets."""
    if plan.measures[problem] != "regret":
        return row
    minimum = plan.problems[problem]["minimum"] or 0.0
    values = [value for value in row["regret"] if np.isfinite(value)]
    if values and min(values) < minimum - 1e-12 * max(1, abs(minimum)):
        raise InputError(
            f"{plan.path}: on the problem {problem!r} a run reached the true value {min(values)!r}, below "
            f"the minimum of {minimum!r}. Correct `minimum` or leave it out; the stored runs will be reused."
        )
    return row | {"regret": [value - minimum for value in row["regret"]]}


def _curve(plan: Plan, method: str, grid: list[int], rows: Sequence[Row], regrets: bool) -> dict[str, Any]:
    classes = rows[0]["members"]
    numbered = [f"{name} {i}" if classes.count(name) > 1 else name for i, name in enumerate(classes, 1)]
    summary = summarize_curves(method, grid, rows, plan.members.get(method, numbered) if classes else ())
    if not regrets:
        values = np.array([row["regret"] for row in rows])
        means = [asdict(estimate_mean(column)) for column in values[np.isfinite(values).all(axis=1)].T]
        summary = {key: item for key, item in summary.items() if key not in ("log_regret", "fit", "at_floor")}
        summary["value"] = means
    return summary


def _score(method: str, budget: int, rows: Sequence[Row], regrets: bool) -> dict[str, Any]:
    values = np.array([row["regret"][-1] for row in rows])
    finite = np.isfinite(values)
    scores = np.log(np.maximum(values[finite], REGRET_FLOOR)) if regrets else values[finite]
    by_run = np.full(len(rows), np.inf)
    by_run[finite] = scores
    failures = Counter(row["failure"] for row in rows if row["failure"] is not None)
    with np.errstate(all="ignore"):
        mean = asdict(estimate_mean(scores))
    return {
        "method": method,
        "budget": budget,
        "mean": mean,
        "by_run": by_run.tolist(),
        "diverged": int((~finite).sum()),
        "failed": failures.total(),
        "failure": failures.most_common(1)[0][0] if failures else None,
        "unusable_calls": sum(row["unusable"] for row in rows),
    }


def _describe(spec: Spec) -> str:
    shown = ("x0", "sigma0", "bounds", "true_value", "minimum")
    settings = {**spec["parameters"], **{key: spec[key] for key in shown if spec.get(key) is not None}}
    listed = ", ".join(f"{key} = {value!r:.200}" for key, value in settings.items())
    return f"{spec['use']} with {listed}" if listed else spec["use"]
