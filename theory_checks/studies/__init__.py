"""Verdicts on a user's study: which methods lead, and whether the theorems cover its schedules."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
from scipy import stats
from statsmodels.stats.multitest import multipletests

from experiments.study.plan import Plan
from theory_checks.schedules.check import check_schedule

__all__ = ["FALSE_ALARM", "judge_study", "rank"]

FALSE_ALARM = 0.05


def judge_study(plan: Plan, measured: Mapping[str, Any]) -> dict[str, Any]:
    """What `measure_study` gave, with a verdict on each score and on each schedule."""
    problems = []
    for problem in measured["problems"]:
        scores = []
        for budget in measured["budgets"]:
            rivals = [score for score in problem["scores"] if score["budget"] == budget]
            verdicts = rank([score["by_run"] for score in rivals])
            scores += [score | verdict for score, verdict in zip(rivals, verdicts, strict=True)]
        problems.append(problem | {"scores": scores})
    schedules = [
        {
            "name": name,
            "portfolios": [
                {"name": user, "sharing": entry.sharing, "lag_unit": entry.lag_unit}
                for user, entry in plan.study.portfolios.items()
                if entry.schedule == name
            ],
            **_check(formulas, plan.study.alpha),
        }
        for name, formulas in plan.schedules.items()
    ]
    return {**measured, "false_alarm_rate": FALSE_ALARM, "problems": problems, "schedules": schedules}


def rank(scores: Sequence[Sequence[float]], false_alarm: float = FALSE_ALARM) -> list[dict[str, Any]]:
    """Judge methods by their scores in paired runs, a row a method. Lower is better, and inf has diverged.

    The "lowest" has the fewest diverged runs, then the least mean. Another is "worse" if Wilcoxon's
    signed-rank test says so, and else "not separated". The data choose the lowest, so Holm's correction runs
    over all ordered pairs: if the methods are alike, any is called worse with chance `false_alarm` at most.
    """
    table = np.array(scores, dtype=float)
    finite = np.isfinite(table)
    table = np.where(finite, table.clip(-1e300, 1e300), 2e300)
    means = np.where(finite, table, 0).sum(axis=1) / np.maximum(finite.sum(axis=1), 1)
    best = int(np.lexsort((means, (~finite).sum(axis=1)))[0])
    pairs = list(permutations(range(len(table)), 2))
    raw = [_p_value_of_above(table[i] - table[j]) for i, j in pairs]
    corrected = dict(zip(pairs, multipletests(raw, method="holm")[1].tolist(), strict=True)) if pairs else {}
    return [
        {"verdict": "lowest", "p_value": None}
        if (p := corrected.get((i, best))) is None
        else {"verdict": "worse" if p < false_alarm else "not separated", "p_value": p}
        for i in range(len(table))
    ]


def _p_value_of_above(differences: np.ndarray) -> float:
    differences = differences[differences != 0]
    return float(stats.wilcoxon(differences, alternative="greater").pvalue) if differences.size else 1.0


def _check(formulas: Sequence[str], alpha: float | None) -> dict[str, Any]:
    r, s, lag = formulas
    check = check_schedule((r, s, lag), alpha)
    undecided = [condition.name for condition in check.conditions if condition.holds is None]
    if check.holds is not None:
        verdict = "pass" if check.holds else "fail"
    elif alpha is None and check.alpha_range and undecided == ["summable"]:
        verdict = "conditional"  # On the α* that the study does not give.
    else:
        verdict = "inconclusive"
    return {"verdict": verdict, "check": check}
