"""The view across the problems of a study."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from experiments.plotdata import Panel, Plot, Series
from experiments.study.forecast import listed
from reports.bundle import Results
from reports.document import (
    Answer,
    Badge,
    Block,
    Cell,
    Details,
    Figure,
    Section,
    Table,
    Text,
    Tone,
    interval,
    number,
)

__all__ = ["across_answer", "across_section", "ranking_table"]

Data = Mapping[str, Any]

_TONES: dict[str, Tone] = {"better": "good", "not separated": "near", "worse": "bad"}
_PARTS = ("value", "low", "high")


def across_answer(results: Results) -> Answer:
    across = results["across"]
    last, units = across["rankings"][-1], len(across["units"])
    best = last["methods"][0]
    close = [p["rival"] for p in last["pairs"] if p["method"] == best["method"] and p["verdict"] != "better"]
    place = f"{number(best['mean_rank']['value'])} of {len(last['methods'])}"
    points = [f"{best['method']} has the best mean rank at {number(last['budget'])} evaluations, {place}."]
    if units < across["units_needed"]:
        badge = Badge("too few problems to generalize", "neutral")
        points.append(
            f"To show that a method is better on other problems too takes at least {across['units_needed']} "
            f"distinct problems, and this study has {units}."
        )
    elif close:
        badge = Badge("no clear leader", "near")
        points.append(f"Across {units} problems, {best['method']} is not separated from {listed(close)}.")
    else:
        badge = Badge("a clear leader", "good")
        points.append(f"Across {units} problems, {best['method']} is better than every other method.")
    return Answer("Which method leads across problems?", badge, points, "across")


def across_section(results: Results) -> Section:
    across, blocks = results["across"], [_about_units(results)]
    if rankings := across["rankings"]:
        blocks += [ranking_table(results), _matrix(rankings[-1], results)]
        if rankings[1:]:
            blocks.append(
                Details("The matrix at smaller budgets", [_matrix(r, results) for r in rankings[:-1]])
            )
    if across["reached"]:
        blocks += _reached_blocks(results)
    for family in across["scaling"]:
        blocks += _scaling_blocks(family, results)
    return Section("across", "Across problems", blocks)


def ranking_table(results: Results) -> Table:
    rows: list[list[Cell]] = []
    records = []
    for ranking in results["across"]["rankings"]:
        for each in ranking["methods"]:
            value, low, high = (each["mean_rank"][part] for part in _PARTS)
            rows.append([ranking["budget"], each["method"], value, interval(low, high)])
            records.append(
                {
                    "budget": ranking["budget"],
                    "method": each["method"],
                    "mean_rank": value,
                    "low": low,
                    "high": high,
                }
            )
    caption = "The mean rank within paired runs, 1 being the lowest."
    return _with_intervals(Table("across-ranking", caption, ["Budget", "Method", "Mean rank"], rows, records))


def _with_intervals(table: Table) -> Table:
    """The table, whose rows end in an interval, with a column for that unless there is none."""
    if all(row[-1] == interval(None, None) for row in table.rows):
        return replace(table, rows=[row[:-1] for row in table.rows])
    return replace(table, columns=[*table.columns, "95% interval"])


def _about_units(results: Results) -> Block:
    units, problems = len(results["across"]["units"]), len(results["problems"])
    text = (
        "The intervals and tests here take the problem as their unit: they speak of other problems like "
        "these, and narrow with more problems rather than with more runs."
    )
    if units < problems:
        text += (
            f" The variants that a sweep makes of a problem are averaged first, so the {problems} below "
            f"count as {units}{', which gives no interval' if units == 1 else ''}. If the values of a swept "
            "key make unrelated problems, name it in `distinct_by`."
        )
    return Text(text)


def _matrix(ranking: Data, results: Results) -> Table:
    order = [each["method"] for each in ranking["methods"]]
    cells: dict[tuple[str, str], Cell] = {}
    records, testable = [], len(results["across"]["units"]) >= results["across"]["units_needed"]
    for pair in ranking["pairs"]:
        value, low, high = (pair["wins"][part] for part in _PARTS)
        text = f"{value:.2f}" if low is None else f"{value:.2f} [{low:.2f}, {high:.2f}]"
        cells[pair["method"], pair["rival"]] = Badge(text, _TONES[pair["verdict"]]) if testable else text
        records.append({**pair, "wins": value, "low": low, "high": high})
    caption = (
        f"The share of paired runs in which the row ends below the column at {number(ranking['budget'])} "
        "evaluations. A tie counts half."
    )
    if testable:
        caption += (
            " Intervals are at 95%. ✓ is better, ✗ worse and ≈ not separated, with Holm's correction over "
            f"all pairs; the false-alarm rate is {results['false_alarm_rate']}."
        )
    else:
        caption += " There are too few problems for a verdict. Any intervals are at 95%."
    rows: list[list[Cell]] = [[row, *(cells.get((row, column)) for column in order)] for row in order]
    return Table(f"across-pairs-{ranking['budget']}", caption, ["Method", *order], rows, records)


def _reached_blocks(results: Results) -> list[Block]:
    across, panels = results["across"], []
    for group in across["reached"]:
        grid = group["evaluations"]
        # All but the last of the points at which no method has reached anything are left off.
        first = max(
            0, next((i for i in range(len(grid)) if any(c["shares"][i] for c in group["curves"])), 0) - 1
        )
        series = [
            Series(c["method"], grid[first:], c["shares"][first:], style="steps") for c in group["curves"]
        ]
        title = "All problems" if group["dimension"] is None else f"Dimension {group['dimension']}"
        panels.append(
            Panel(title, "evaluations", "share of targets reached", series, "log", ylimits=(-0.02, 1.02))
        )
    overall = across["reached"][0]
    left_out = [
        problem["name"] for problem in results["problems"] if problem["name"] not in overall["problems"]
    ]
    caption = (
        "The empirical distribution (ECDF) of the evaluations to a target, over problems, runs and targets. "
        f"The targets are {', '.join(map(number, across['targets']))} times the regret at the start. One is "
        "reached once the regret stays at or below it to the end of the run."
    ) + (f" Left out, for want of regrets: {listed(left_out)}." if left_out else "")
    rows: list[list[Cell]] = [
        [curve["method"], curve["final"]["value"], interval(curve["final"]["low"], curve["final"]["high"], 2)]
        for curve in sorted(overall["curves"], key=lambda curve: -curve["final"]["value"])
    ]
    about = "The share of targets reached at the end."
    table = _with_intervals(Table("across-targets", about, ["Method", "Share"], rows))
    return [Figure("across-ecdf", Plot(caption, panels)), table]


def _scaling_blocks(family: Data, results: Results) -> list[Block]:
    name, dimensions, budget = family["name"], family["dimensions"], results["budgets"][-1]
    means = {
        (problem["name"], score["method"]): score["mean"]
        for problem in results["problems"]
        for score in problem["scores"]
        if score["budget"] == budget
    }
    regrets, times = [], []
    rows: list[list[Cell]] = []
    for each in family["methods"]:
        method, expected = each["method"], each["expected_evaluations"]
        value, low, high = ([_exp(means[p, method][part]) for p in family["problems"]] for part in _PARTS)
        regrets.append(Series(method, dimensions, value, low, high))
        if any(each["reached"]):
            times.append(Series(method, dimensions, [math.nan if e is None else e for e in expected]))
        pairs = zip(expected, each["reached"], strict=True)
        rows.append([method, *(f"{number(e)} ({runs}/{results['runs']})" for e, runs in pairs)])
    target = f"{number(family['target'])} of the first regret"
    panels = [
        Panel(
            f"{name}: regret", "dimension", f"regret at {number(budget)} evaluations", regrets, "log", "log"
        )
    ]
    if times:
        panels.append(Panel(f"{name}: to {target}", "dimension", "expected evaluations", times, "log", "log"))
    caption = (
        "Scaling with the dimension. The regret is the geometric mean over runs, with its 95% band. The "
        "expected evaluations are all those spent before the target, over the number of runs that reach it."
    )
    about = (
        f"{name}: the expected evaluations to {target}, and the runs that reach it. That is the hardest "
        "target which some method reaches in half of its runs in every dimension, or else the easiest."
    )
    table = Table(f"{name}-scaling", about, ["Method", *(f"d = {d}" for d in dimensions)], rows)
    return [Figure(f"{name}-scaling", Plot(caption, panels)), table]


def _exp(value: float | None) -> float:
    return math.nan if value is None else math.exp(min(value, 700))
