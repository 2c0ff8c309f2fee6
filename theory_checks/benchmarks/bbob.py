"""The default method against its peers on bbob with added noise: summaries and verdicts."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from experiments.benchmarks.bbob.measure import DEFAULT, FIRST_VERSION
from experiments.benchmarks.bbob.problems import HELD_OUT
from experiments.runner import Row
from theory_checks.benchmarks.regret_ratio import FALSE_ALARM, regret_ratio
from theory_checks.verdicts import Prediction

__all__ = ["TARGETS", "TIMED_PEER", "judge_bbob"]

TARGETS = {
    "nevergrad TBPSA": 0.5,
    "pycma": 0.5,
    "pycma with NoiseHandler": 0.5,
    "cmaes, population 100": 1.0,
    FIRST_VERSION: 1.2,
}
"""The highest ratio of the default's regret to each other's, on the held-out functions at `TARGET_BUDGET`."""
TARGET_BUDGET = 10_000
TIMED_PEER = "pycma with NoiseHandler"


def judge_bbob(rows: Mapping[str, Sequence[Row]]) -> dict[str, Any]:
    """Geometric means of the regret by group of cells, and a verdict on each target."""
    cells = rows[DEFAULT]
    logs = {name: np.log([row["regret"] for row in own]) for name, own in rows.items()}
    column = {
        key: np.array([cell[key] for cell in cells]) for key in ("budget", "function", "dimension", "noise")
    }
    held_out = np.isin(column["function"], HELD_OUT)
    judged = held_out & (column["budget"] == TARGET_BUDGET)
    groups = {
        f"{half}, budget {budget:,}": chosen & (column["budget"] == budget)
        for half, chosen in (("held out", held_out), ("tuning", ~held_out))
        for budget in np.unique(column["budget"])
    }
    for key in ("dimension", "noise", "function"):
        groups |= {f"{key} {value}": judged & (column[key] == value) for value in np.unique(column[key])}
    runs = {name: list(compress(own, judged)) for name, own in rows.items()}
    targets = [
        Prediction(peer, regret_ratio(runs[DEFAULT], runs[peer]), "at most", most).judge(
            FALSE_ALARM / len(TARGETS)
        )
        for peer, most in TARGETS.items()
    ]
    return {
        "false_alarm_rate": FALSE_ALARM,
        "targets": targets,
        "groups": [
            {
                "group": name,
                "runs": int(chosen.sum()),
                "regret": {k: math.exp(v[chosen].mean()) for k, v in logs.items()},
            }
            for name, chosen in groups.items()
            if chosen.any()
        ],
    }
