"""The results on each problem of a study."""

import math
from collections.abc import Mapping
from typing import Any

from experiments.study.forecast import listed
from reports.bundle import Results
from reports.document import (
    Answer,
    Badge,
    Block,
    Cell,
    Section,
    Table,
    Text,
    interval,
    number,
)
from reports.sections.curves import curve_blocks, value_blocks
from theory_checks.studies.cautions import too_few_runs

__all__ = ["leaders_answer", "problem_section", "score_table"]

Data = Mapping[str, Any]

_MEASURES = {"regret": "Regret", "value": "True value", "estimate": "Estimated value"}
_RANKS = {
    "lowest": Badge("lowest", "good"),
    "not separated": Badge("not separated", "near"),
    "worse": Badge("worse", "bad"),
}
_MOST_POINTS = 6
_TOO_FEW_RUNS = Badge("too few runs", "neutral")


def score_table(problem: Data, results: Results) -> Table:
    """Every method at every budget, the lowest first."""
    regrets = problem["measure"] == "regret"
    scores = sorted(problem["scores"], key=lambda s: (s["budget"], s["diverged"], s["mean"]["value"] or 0))
    ranks = _RANKS | ({"not separated": _TOO_FEW_RUNS} if _has_too_few_runs(results) else {})
    rows: list[list[Cell]] = []
    for score in scores:
        value, low, high = (_natural(score["mean"][key], regrets) for key in ("value", "low", "high"))
        digits = 3 if regrets else _digits(value, low)
        verdict = ranks[score["verdict"]] if value is not None and results["methods"][1:] else None
        rows.append(
            [
                score["budget"],
                score["method"],
                number(value, digits),
                interval(low, high, digits),
                verdict,
                score["p_value"],
            ]
        )
    records = [
        {
            **{"problem": problem["name"], "budget": score["budget"], "method": score["method"]},
            "measure": problem["measure"],
            **{key: _natural(score["mean"][key], regrets) for key in ("value", "low", "high")},
            **{key: score[key] for key in ("verdict", "p_value", "failed", "diverged")},
        }
        for score in scores
    ]
    caption = (
        f"The {'geometric ' if regrets else ''}mean over runs, with its 95% interval. “Worse” is worse than "
        "the lowest by Wilcoxon's signed-rank test on paired runs, with Holm's correction over all pairs of "
        f"methods; the false-alarm rate is {results['false_alarm_rate']} for each budget."
    )
    columns = ["Budget", "Method", _MEASURES[problem["measure"]], "Interval", "Verdict", "Corrected p"]
    return Table(f"{problem['name']}-scores", caption, columns, rows, records)


def leaders_answer(results: Results) -> Answer:
    points, clear = [], 0
    for problem in results["problems"]:
        last = [score for score in problem["scores"] if score["budget"] == results["budgets"][-1]]
        (best,) = (score for score in last if score["verdict"] == "lowest")
        close = [score["method"] for score in last if score["verdict"] == "not separated"]
        value = _natural(best["mean"]["value"], problem["measure"] == "regret")
        if value is None:
            points.append(f"{problem['name']}: no method has a finite result.")
            continue
        clear += not close
        rest = f"; not separated from {listed(close)}" if close and not _has_too_few_runs(results) else ""
        measure = _MEASURES[problem["measure"]].lower()
        points.append(f"{problem['name']}: {best['method']}, {measure} {number(value)}{rest}.")
    count = len(points)
    leads = (
        f"a clear leader on {clear} of {count} problem{'s' * (count != 1)}" if clear else "no clear leader"
    )
    badge = Badge(leads, "good" if clear == count else "near")
    if not results["methods"][1:]:
        badge = Badge("only one method", "neutral")
    elif _has_too_few_runs(results):
        badge = Badge("too few runs to tell", "neutral")
    if count > _MOST_POINTS:
        points[_MOST_POINTS - 1 :] = [f"{count - _MOST_POINTS + 1} more problems are below."]
    return Answer(
        f"Which method leads at {number(results['budgets'][-1])} evaluations?", badge, points, "results"
    )


def problem_section(problem: Data, results: Results) -> Section:
    name, curves = problem["name"], problem["curves"]
    blocks: list[Block] = [Text(f"{problem['description']}."), score_table(problem, results)]
    if paired := [
        s for s in problem["scores"] if s["budget"] == results["budgets"][-1] and s.get("paired_share")
    ]:
        shares = ", ".join(f"{score['method']} {number(100 * score['paired_share'], 2)}%" for score in paired)
        others = " The other methods had none." if len(paired) < len(results["methods"]) else ""
        text = (
            f"These shares of the calls had the seed, and so the noise, of an earlier call: {shares}.{others}"
        )
        blocks.append(Text(text, "Common random numbers."))
    blocks += curve_blocks(name, name, curves) if problem["measure"] == "regret" else _value_blocks(problem)
    return Section(f"problem-{name}", name, blocks)


def _value_blocks(problem: Data) -> list[Block]:
    label = _MEASURES[problem["measure"]].lower()
    caption = f"The mean {label} of the recommendation over independent runs, with its 95% band."
    if problem["measure"] == "estimate":
        caption += (
            f" An estimate is the mean of {problem['score_evaluations']} fresh calls, outside the budget."
        )
    return value_blocks(problem["name"], label, caption, problem["curves"])


def _has_too_few_runs(results: Results) -> bool:
    return bool(too_few_runs(len(results["methods"]), results["runs"]))


def _natural(value: float | None, logarithm: bool) -> float | None:
    return math.exp(min(value, 700)) if logarithm and value is not None else value


def _digits(value: float | None, low: float | None) -> int:
    """Enough digits to show the interval of a value that is far from 0."""
    if not value or low is None or value <= low:
        return 4
    return min(12, max(3, 2 + math.ceil(math.log10(abs(value) / (value - low)))))
