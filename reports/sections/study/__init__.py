"""The page of `noisyopt run`."""

import math
import shlex
from collections.abc import Mapping
from typing import Any

from reports.bundle import Results
from reports.document import (
    Answer,
    Badge,
    Block,
    Bullets,
    Cell,
    Command,
    Details,
    Document,
    Section,
    Table,
    Text,
    interval,
    number,
)
from reports.sections.curves import curve_blocks, curve_estimates, value_blocks
from reports.sections.schedule_check import check_blocks, check_command
from theory_checks.drift import Estimate

__all__ = ["document", "estimates", "schedule_summary", "score_table", "verdicts"]

Data = Mapping[str, Any]

_MEASURES = {"regret": "Regret", "value": "True value", "estimate": "Estimated value"}
_RANKS = {
    "lowest": Badge("lowest", "good"),
    "not separated": Badge("not separated", "near"),
    "worse": Badge("worse", "bad"),
}
_SCHEDULES = {
    "fail": Badge("not covered", "bad"),
    "inconclusive": Badge("undecided", "neutral"),
    "conditional": Badge("depends on α*", "near"),
    "pass": Badge("covered", "good"),
}
"""The worst first."""


def document(results: Results) -> Document:
    problems = [_problem_section(problem, results) for problem in results["problems"]]
    sections, answers = [Section("results", "Results", problems)], [_leaders(results)]
    if schedules := results["schedules"]:
        sections.append(Section("schedules", "Schedules", [_schedule_section(s, results) for s in schedules]))
        worst = min((schedule["verdict"] for schedule in schedules), key=list(_SCHEDULES).index)
        points = list(map(schedule_summary, schedules))
        answers.append(Answer("Do the theorems cover the schedules?", _SCHEDULES[worst], points, "schedules"))
    warnings = _warnings(results)
    if warnings:
        sections.append(Section("warnings", "Warnings", [Bullets(warnings)]))
        badge = Badge(f"{len(warnings)} to read", "near")
        answers.append(Answer("Did anything go wrong?", badge, warnings[:2], "warnings"))
    else:
        answers.append(
            Answer("Did anything go wrong?", Badge("no", "good"), ["No run failed or diverged."], "results")
        )
    subtitle = (
        f"{results['runs']} runs of each method with {', '.join(map(number, results['budgets']))} "
        f"evaluations, from seed {results['provenance']['seed']}."
    )
    return Document(results["title"], subtitle, [*sections, _setup_section(results)], answers)


def estimates(results: Results) -> dict[str, Estimate]:
    found: dict[str, Estimate] = {}
    for problem in results["problems"]:
        regrets = problem["measure"] == "regret"
        if regrets:
            found |= curve_estimates(problem["name"], problem["curves"])
        for score in problem["scores"]:
            label = f"{'log regret' if regrets else 'value'} at {score['budget']}"
            mean, runs = score["mean"], results["runs"] - score["diverged"]
            name = f"{problem['name']}, {score['method']}: {label}"
            found[name] = Estimate(mean["value"], mean["standard_error"], runs)
    return found


def verdicts(results: Results) -> dict[str, str]:
    return {f"schedule {schedule['name']}": schedule["verdict"] for schedule in results["schedules"]}


def score_table(problem: Data, results: Results) -> Table:
    """Every method at every budget."""
    regrets = problem["measure"] == "regret"
    rows: list[list[Cell]] = []
    for score in problem["scores"]:
        value, low, high = (_natural(score["mean"][key], regrets) for key in ("value", "low", "high"))
        digits = 3 if regrets else _digits(value, low)
        verdict = _RANKS[score["verdict"]] if value is not None and results["methods"][1:] else None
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
        for score in problem["scores"]
    ]
    caption = (
        f"The {'geometric ' if regrets else ''}mean over runs, with its 95% interval. “Worse” is worse than "
        "the lowest by Wilcoxon's signed-rank test on paired runs, with Holm's correction over all pairs of "
        f"methods; the false-alarm rate is {results['false_alarm_rate']} for each budget."
    )
    columns = ["Budget", "Method", _MEASURES[problem["measure"]], "Interval", "Verdict", "Corrected p"]
    return Table(f"{problem['name']}-scores", caption, columns, rows, records)


def schedule_summary(schedule: Data) -> str:
    """The verdict on a schedule, in one sentence."""
    check, name = schedule["check"], f"Schedule {schedule['name']}"
    rate = "" if check["alpha"] is None else f" at α* = {check['alpha']:g}"
    if schedule["verdict"] == "conditional":
        return (
            f"{name} meets the conditions for {check['alpha_range']['text']}; `alpha` in the study sets α*."
        )
    if schedule["verdict"] == "pass":
        return f"{name} meets every condition{rate or ', whatever α*'}."
    wanted = False if schedule["verdict"] == "fail" else None
    listed = "; ".join(each["statement"] for each in check["conditions"] if each["holds"] is wanted)
    return f"{name} {'is undecided on' if wanted is None else 'fails'}{rate}: {listed}."


def _natural(value: float | None, logarithm: bool) -> float | None:
    return math.exp(min(value, 700)) if logarithm and value is not None else value


def _digits(value: float | None, low: float | None) -> int:
    """Enough digits to show the interval of a value that is far from 0."""
    if not value or low is None or value <= low:
        return 4
    return min(12, max(3, 2 + math.ceil(math.log10(abs(value) / (value - low)))))


def _leaders(results: Results) -> Answer:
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
        rest = f"; not separated from {', '.join(close)}" if close else ""
        measure = _MEASURES[problem["measure"]].lower()
        points.append(f"{problem['name']}: {best['method']}, {measure} {number(value)}{rest}.")
    count = len(points)
    badge = Badge(f"a clear leader on {clear} of {count}", "good" if clear == count else "near")
    if not results["methods"][1:]:
        badge = Badge("only one method", "neutral")
    return Answer(
        f"Which method leads at {number(results['budgets'][-1])} evaluations?", badge, points, "results"
    )


def _warnings(results: Results) -> list[str]:
    warnings = list(results["notices"])
    for problem in results["problems"]:
        for score in problem["scores"]:
            where = f"{problem['name']}, {score['method']}, budget {number(score['budget'])}:"
            if score["diverged"]:
                warnings.append(
                    f"{where} {score['diverged']} runs have no finite result, and the mean leaves them out."
                )
            if score["failed"]:
                warnings.append(
                    f"{where} {score['failed']} runs failed, and count where they stood. {score['failure']}"
                )
            elif score["unusable_calls"]:
                warnings.append(f"{where} {number(score['unusable_calls'])} calls gave no usable value.")
    return warnings


def _problem_section(problem: Data, results: Results) -> Section:
    name, curves = problem["name"], problem["curves"]
    blocks: list[Block] = [Text(f"{problem['description']}."), score_table(problem, results)]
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


def _schedule_section(schedule: Data, results: Results) -> Section:
    name, check, users = schedule["name"], schedule["check"], schedule["portfolios"]
    blocks: list[Block] = [
        Text(
            f"Used by {', '.join(user['name'] for user in users) or 'no portfolio'}. The verdict is on the "
            "schedule alone. The theorems also assume that each solver's regret is C/n^α in the limit, and "
            "that the noise has a bounded variance."
        )
    ]
    for user in users:
        if user["sharing"] or user["lag_unit"] != "evaluations":
            change = "shares its winner" if user["sharing"] else "counts its lag in iterations"
            blocks.append(Text(f"{user['name']} {change}, which the theorems do not consider.", "Caution:"))
    blocks += [*check_blocks(check, f"schedule-{name}"), *_measured_rates(schedule, results)]
    blocks += [Text("To check it again:"), Command(check_command(check, check["alpha"]))]
    return Section(f"schedule-{name}", name, blocks, _SCHEDULES[schedule["verdict"]])


def _measured_rates(schedule: Data, results: Results) -> list[Block]:
    users = {user["name"] for user in schedule["portfolios"]}
    members = {
        member for method in results["methods"] if method["name"] in users for member in method["members"]
    }
    rows: list[list[Cell]] = []
    for problem in results["problems"]:
        for curve in problem["curves"]:
            slope = (curve.get("fit") or {}).get("slope")
            if curve["name"] in members and slope and slope["low"] is not None:
                rows.append(
                    [
                        problem["name"],
                        curve["name"],
                        0 - slope["value"],
                        interval(0 - slope["high"], 0 - slope["low"]),
                    ]
                )
    caption = (
        "The rates α that the members showed alone, with 95% intervals. α* is the largest on a problem. "
        "These are evidence from a finite budget; the theorems speak of the limit."
    )
    return (
        [Table(f"schedule-{schedule['name']}-rates", caption, ["Problem", "Solver", "α", "Interval"], rows)]
        if rows
        else []
    )


def _setup_section(results: Results) -> Section:
    rows: list[list[Cell]] = [
        [m["name"], m["description"], ", ".join(m["members"]) or None] for m in results["methods"]
    ]
    command = shlex.join(["noisyopt", "run", results["file"], "--seed", str(results["provenance"]["seed"])])
    blocks: list[Block] = [
        Table("methods", "The methods.", ["Name", "What it is", "Members"], rows),
        Details(results["file"], [Command(results["source"])]),
        Text("To run it again, in the study's folder:"),
        Command(command),
    ]
    return Section("study", "The study", blocks)
