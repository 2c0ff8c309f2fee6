"""Verdicts on a user's study: which methods lead, and whether the theorems cover its schedules."""

from collections.abc import Mapping, Sequence
from typing import Any

from experiments.study.plan import Plan
from theory_checks.studies.across import compare_across
from theory_checks.studies.cautions import result_warnings
from theory_checks.studies.ranking import FALSE_ALARM, least_needed, rank

__all__ = ["judge_study", "rank"]


def judge_study(
    plan: Plan, measured: Mapping[str, Any], tunings: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """What `measure_study` gave, with a verdict on each score and schedule, and the view across problems.

    `tunings` are those of `tune_portfolios`.
    """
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
    results = {
        **measured,
        "false_alarm_rate": FALSE_ALARM,
        "runs_needed": least_needed(len(plan.methods)),
        "problems": problems,
        "across": compare_across(measured, plan.study.targets, plan.study.distinct_by),
        "schedules": schedules,
        "tunings": list(tunings),
    }
    return results | {"warnings": result_warnings(results)}


def _check(formulas: Sequence[str], alpha: float | None) -> dict[str, Any]:
    from theory_checks.schedules.check import check_schedule  # Loads sympy.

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
