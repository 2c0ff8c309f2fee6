"""The default method against its peers on SimOpt and bbob-noisy: summaries and verdicts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from experiments.benchmarks.suites.measure import HELD_OUT, Contest
from experiments.benchmarks.suites.ours import DEFAULT
from experiments.runner import Row
from theory_checks.benchmarks.regret_ratio import FALSE_ALARM, regret_ratio
from theory_checks.verdicts import Prediction

__all__ = ["judge_contest"]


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
