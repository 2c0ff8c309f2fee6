"""From traces to a tuned schedule, and that schedule on fresh runs of the real solvers."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from experiments.plotdata import Panel, Plot, Series
from reports.document import Block, Bullets, Cell, Command, Details, Figure, Section, Table, Text, number
from reports.sections.replay import estimate, percent, replay_blocks
from reports.sections.schedule_check import verdict_badge

__all__ = ["benchmark_blocks", "tuning_section"]

Data = Mapping[str, Any]


def tuning_section(trial: Data) -> Section:
    """One result of `try_on_real_solvers`."""
    tuning, (tuned, paper, *_) = trial["tuning"], trial["fresh"]
    origin = "" if trial["held_out"] else " The search was developed on this set-up, among others."
    about = (
        f"{trial['recorded_runs']} runs each of {', '.join(trial['solvers'])} were recorded on the "
        f"{trial['description']}. A schedule was tuned on them for {number(trial['budget'])} evaluations, as "
        f"this command does for your own solvers.{origin}"
    )
    outcome = (
        f"In fresh runs of the real solvers, INOPA has {estimate(tuned['over_best'])} times the regret of "
        f"{trial['best_solver']} alone under the tuned schedule, and {estimate(paper['over_best'])} times "
        "under the paper's. The lag counts evaluations, and the members stand in a random order."
    )
    rows: list[list[Cell]] = [
        [
            each["name"],
            each["runs"],
            estimate(each["regret"]),
            estimate(each["over_best"]),
            percent(each["wrong_solver"]),
            percent(each["comparison_share"]),
        ]
        for each in trial["fresh"]
    ]
    columns = ["", "Runs", "Regret", "Over the best solver's", "Wrong solver", "On comparisons"]
    blocks: list[Block] = [
        Text(about),
        Command(f"noisyopt suggest-schedule --traces traces.csv --budget {trial['budget']}"),
        Bullets([f"{name} = {tuning[name]}" for name in ("r", "s", "lag")]),
        Text(tuning["basis"]),
        Text(outcome, "Result:"),
        Table("tuning-fresh", "Fresh runs: geometric means with 95% intervals.", columns, rows),
        Figure("tuning", _plot(trial)),
        Details("What the recorded runs foretold", replay_blocks(tuning["replay"], "tuning-replay")),
    ]
    return Section("tuning", "From traces to a tuned schedule", blocks)


def benchmark_blocks(trials: Sequence[Data]) -> list[Block]:
    """Several results of `try_on_real_solvers`, a row each."""
    rows: list[list[Cell]] = [
        [
            trial["name"],
            f"{', '.join(trial['solvers'])}; {trial['description']}; {number(trial['budget'])}",
            estimate(trial["tuning"]["replay"]["stages"][-1]["contenders"][0]["over_best"]),
            estimate(trial["fresh"][0]["over_best"]),
            percent(trial["fresh"][0]["wrong_solver"]),
            verdict_badge(trial["meets_aim"], f"≤ {trial['aim']:g}", f"> {trial['aim']:g}"),
            trial["fresh"][1]["over_best"]["value"],
        ]
        for trial in trials
    ]
    columns = [
        "Set-up",
        "Solvers; problem; budget",
        "Foretold",
        "Fresh runs",
        "Wrong solver",
        "Aim",
        "The paper's",
    ]
    caption = "INOPA's regret over that of the best solver alone: geometric means with 95% intervals."
    return [Text(caption), Table("tuning-benchmark", caption, columns, rows)]


def _plot(trial: Data) -> Plot:
    recorded = []
    for curve in trial["recorded"]:
        y, low, high = (
            [math.exp(each[part]) for each in curve["log_regret"]] for part in ("value", "low", "high")
        )
        recorded.append(Series(curve["name"], curve["evaluations"], y, low, high))
    fresh = [
        Series(each["name"], points, [(i + 0.5) / len(points) for i in range(len(points))])
        for each in trial["fresh"]
        if (points := each["percentiles"])
        and (each["wrong_solver"] is not None or each["over_best"]["high"] == 1)
    ]
    return Plot(
        "The traces that the tuner was given, and how the final regret of fresh runs is distributed.",
        [
            Panel("Recorded runs", "evaluations", "regret (geometric mean)", recorded, "log", "log"),
            Panel("Fresh runs", "final regret", "share of runs at or below it", fresh, "log"),
        ],
    )
