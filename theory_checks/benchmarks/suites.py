"""The default method against its peers: ratios of regret, with the function as the unit of an interval."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from experiments.benchmarks.suites.measure import HELD_OUT, Contest
from experiments.benchmarks.suites.ours import DEFAULT
from experiments.runner import Row
from experiments.slopes.regression import estimate_mean
from theory_checks.intervals import Estimator, Interval
from theory_checks.verdicts import Prediction

__all__ = ["FALSE_ALARM", "judge_contest", "regret_ratio"]

FALSE_ALARM = 0.05


def regret_ratio(ours: Sequence[Row], theirs: Sequence[Row]) -> Estimator:
    """The ratio of two geometric means of regret, over the same runs in the same order.

    The runs on one function rise and fall together, so they count as one observation. The interval then
    speaks of other functions of the kind, and not only of more runs on these.
    """
    logs: dict[Any, list[float]] = {}
    for one, other in zip(ours, theirs, strict=True):
        logs.setdefault(one["function"], []).append(math.log(one["regret"] / other["regret"]))

    def at(alpha: float) -> Interval:
        found = estimate_mean([np.mean(each) for each in logs.values()], 1 - alpha)
        method = f"geometric mean of {len(logs)} functions, Student's t"
        return Interval(math.exp(found.value), math.exp(found.low), math.exp(found.high), method)

    return at


def judge_contest(contest: Contest, rows: Mapping[str, Sequence[Row]]) -> dict[str, Any]:
    """Geometric means by part and by function, and whether the default is no worse than each other entrant.

    The verdicts rest on the held-out functions alone, and share one false-alarm rate.
    """
    held_out = HELD_OUT[contest.suite]
    functions = list(dict.fromkeys(row["function"] for row in rows[DEFAULT]))
    groups = {"held out": held_out, "tuning": [each for each in functions if each not in held_out]}
    groups |= {str(each): [each] for each in functions}
    judged = _only(rows, held_out)
    others = [name for name in rows if name != DEFAULT]
    return {
        "contest": contest.name,
        "common_random_numbers": contest.paired,
        "targets": [
            Prediction(name, regret_ratio(judged[DEFAULT], judged[name]), "at most", 1.0).judge(
                FALSE_ALARM / len(others)
            )
            for name in others
        ],
        "groups": [_summary(name, _only(rows, chosen)) for name, chosen in groups.items() if chosen],
    }


def _only(rows: Mapping[str, Sequence[Row]], functions: Any) -> dict[str, list[Row]]:
    return {name: [row for row in own if row["function"] in functions] for name, own in rows.items()}


def _summary(group: str, rows: Mapping[str, Sequence[Row]]) -> dict[str, Any]:
    regret = {name: math.exp(np.log([row["regret"] for row in own]).mean()) for name, own in rows.items()}
    return {"group": group, "runs": len(rows[DEFAULT]), "regret": regret}
