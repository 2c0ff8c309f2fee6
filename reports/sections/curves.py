"""Regret curves, their fits, which solver was selected when, and where the budget went."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from experiments.plotdata import Panel, Plot, Series
from reports.document import Block, Cell, Figure, Table, interval, number
from theory_checks.drift import Estimate

__all__ = [
    "FIT_COLUMNS",
    "budget_table",
    "curve_blocks",
    "curve_estimates",
    "fit_cells",
    "regret_panel",
    "selection_panel",
]

Summary = Mapping[str, Any]  # What `experiments.curves.summarize_curves` gives.

FIT_COLUMNS = ["Slope", "Interval", "Window (evaluations)", "Largest residual", "Curvature p"]


def fit_cells(fit: Mapping[str, Any] | None) -> list[Cell]:
    """A stored `SlopeFit`, under `FIT_COLUMNS`."""
    if fit is None:
        return [None] * len(FIT_COLUMNS)
    slope, window = fit["slope"], " to ".join(map(number, fit["window"]))
    bounds = interval(slope["low"], slope["high"])
    return [slope["value"], bounds, window, fit["largest_residual"], fit["curvature_p"]]


def regret_panel(title: str, summaries: Sequence[Summary]) -> Panel:
    def regret(summary: Summary, key: str) -> list[float]:
        with np.errstate(over="ignore"):
            return np.exp(np.array([point[key] for point in summary["log_regret"]], dtype=float)).tolist()

    series = [
        Series(s["name"], s["evaluations"], regret(s, "value"), regret(s, "low"), regret(s, "high"))
        for s in summaries
    ]
    return Panel(title, "evaluations", "simple regret", series, "log", "log")


def curve_blocks(name: str, title: str, summaries: Sequence[Summary]) -> list[Block]:
    """All that a page shows of several methods on one problem. `name` begins the names of the files."""
    caption = "The geometric mean of the regret over independent runs, with its 95% band."
    portfolios = [summary for summary in summaries if summary["members"]]
    if portfolios:
        caption += " For each portfolio, the share of runs in which a solver was the last one selected."
    names = [summary["name"] for summary in summaries]
    panels = [regret_panel(title, summaries), *(selection_panel(summary, names) for summary in portfolios)]
    fits = Table(
        f"{name}-slopes",
        "Slopes of log regret against log evaluations, with 95% intervals over runs. The residual is that of "
        "the mean curve, in natural logarithms; a small curvature p says that the curve is no power law yet. "
        "Diverged runs are left out. A regret below 1e-30 counts as 1e-30, the floor.",
        ["Method", *FIT_COLUMNS, "Runs", "Failed", "Diverged", "At the floor"],
        [
            [s["name"], *fit_cells(s["fit"]), s["runs"], s["failed"], s["diverged"], s["at_floor"]]
            for s in summaries
        ],
    )
    blocks: list[Block] = [Figure(name, Plot(caption, panels)), fits]
    return [*blocks, budget_table(name, portfolios)] if portfolios else blocks


def curve_estimates(prefix: str, summaries: Sequence[Summary]) -> dict[str, Estimate]:
    """Each method's last regret and its slope, named so that only like is compared with like."""
    estimates = {}
    for summary in summaries:
        name, runs = f"{prefix}, {summary['name']}", summary["runs"] - summary["diverged"]
        means = {f"log regret at {summary['evaluations'][-1]}": summary["log_regret"][-1]}
        if fit := summary["fit"]:
            means["slope from {:g} to {:g}".format(*fit["window"])] = fit["slope"]
        for label, mean in means.items():
            estimates[f"{name}: {label}"] = Estimate(mean["value"], mean["standard_error"], runs)
    return estimates


def selection_panel(summary: Summary, methods: Sequence[str]) -> Panel:
    # In the order of the regret panel, so that a solver keeps its colour.
    order = [*methods, *summary["members"]]
    pairs = sorted(zip(summary["members"], summary["followed"], strict=True), key=lambda p: order.index(p[0]))
    series = [Series(member, summary["evaluations"], shares) for member, shares in pairs]
    return Panel(f"Selected by {summary['name']}", "evaluations", "share of runs", series, "log")


def budget_table(name: str, portfolios: Sequence[Summary]) -> Table:
    members = list(dict.fromkeys(member for summary in portfolios for member in summary["members"]))
    rows: list[list[Cell]] = []
    for summary in portfolios:
        shares: dict[str, float] = {}
        for member, share in zip(summary["members"], summary["solver_shares"], strict=True):
            shares[member] = shares.get(member, 0) + 100 * share
        rows.append([summary["name"], *map(shares.get, members), 100 * summary["comparison_share"]])
    caption = "Where the budget went, in per cent of the evaluations spent."
    return Table(f"{name}-budget", caption, ["Portfolio", *members, "Comparisons"], rows)
