"""One cell of a table: our value beside the paper's, and the verdict."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from experiments.paper.measure import EARLIER, Sample
from experiments.paper.printed import TableRow, printed_rows
from experiments.slopes.regression import estimate_mean, fit_slope

__all__ = [
    "AGREES",
    "CLOSE",
    "NEAR",
    "RULE",
    "VERDICTS",
    "Cell",
    "count_near",
    "judge",
    "row_cells",
    "row_of",
    "tally",
    "tally_groups",
]

Cell = dict[str, Any]

AGREES, CLOSE = 0.05, 0.1
VERDICTS = ("agrees", "close", "differs", "not comparable", "not run")
NEAR = VERDICTS[:2]
RULE = (
    f"A cell agrees if it is within {AGREES} of the paper's. It is close within {CLOSE}, or within 2√2 times "
    "the paper's ±, which is how far a repeat of the paper's own runs may land. It differs if it is further "
    "away, by more than two standard errors of the difference, or if a run diverged. It is not comparable "
    "if our runs are too few to tell, if the paper prints “Optimal”, and in Table 3 unless its problem "
    "has held on the sizes that it was not chosen on. “Near” is short for “agrees or is close”."
)


def row_of(cell: Mapping[str, Any]) -> TableRow:
    return TableRow(cell["table"], cell["dimension"], cell["z"], cell["neurons"], cell["algorithm"])


def count_near(cells: Iterable[Mapping[str, Any]]) -> int:
    """How many cells are near the paper's: they agree, or are close."""
    return sum(cell["verdict"] in NEAR for cell in cells)


def judge(cell: Mapping[str, Any], compares_cartpole: bool = False) -> tuple[str, str | None]:
    """The verdict by `RULE`, and its reason where the gap alone does not give it."""
    if not cell["runs"]:
        return "not run", "this profile leaves the cell out"
    if cell["table"] == 3 and not compares_cartpole:
        return "not comparable", "the paper does not define its Cartpole problem"
    if cell["diverged"]:
        return "differs", "runs diverged"
    if cell["paper"] is None:
        return "not comparable", "the paper prints no slope"
    gap = abs(cell["measured"] - cell["paper"])
    if gap <= AGREES:
        return "agrees", None
    if gap <= max(CLOSE, 2 * math.sqrt(2) * cell["paper_error"]):
        return "close", None
    if gap > 2 * math.hypot(cell["standard_error"], cell["paper_error"]):
        return "differs", None
    return "not comparable", "too few runs for their spread"


def row_cells(sample: Sample, reading: str, *, fit: bool = True) -> list[Cell]:
    """The five cells of a row, in printed order. Without `fit` they have no regression slope."""
    cells, compared = [], sample.row.table != 3 or sample.reading.compares_cartpole
    for printed, budget in zip(printed_rows()[sample.row], sample.reading.budgets(sample.row), strict=True):
        cell = {
            **asdict(sample.row),
            "seconds": printed.seconds,
            "reading": reading,
            "budget": budget,
            "paper": printed.slope,
            "paper_error": printed.plus_minus,
            "paper_runs_at_optimum": printed.runs_at_optimum,
            "paper_runs": printed.runs,
            **dict.fromkeys(["measured", "standard_error", "gap", "regression_slope", "regression_error"]),
            **dict.fromkeys(["runs", "diverged", "at_optimum", "at_floor"], 0),
        }
        if budget in sample.budgets:
            cell |= _statistics(sample, budget)
            cell |= _regression(sample, budget) if fit else {}
        if cell["measured"] is not None and printed.slope is not None and compared:
            cell["gap"] = cell["measured"] - printed.slope
        cell["verdict"], cell["reason"] = judge(cell, compared)
        # Where most runs are at the floor, the value is log(floor)/log(budget) whatever the algorithm.
        cell["by_construction"] = 2 * cell["at_floor"] > cell["runs"]
        cells.append(cell)
    return cells


def tally(cells: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The count of each verdict, and the gaps of the numeric cells: those run, with a slope in the paper.

    A cell in which a run diverged has an infinite gap. `mean_gap` is then None, and `median_gap` may be.
    """
    verdicts = Counter(cell["verdict"] for cell in cells)
    numeric = [
        cell
        for cell in cells
        if cell["runs"] and cell["paper"] is not None and (cell["table"] != 3 or cell["gap"] is not None)
    ]
    kinds = Counter(cell.get("explanation_kind") for cell in cells if cell["verdict"] == "differs")
    gaps = np.array([math.inf if cell["diverged"] else abs(cell["gap"]) for cell in numeric])
    return {
        "cells": len(cells),
        "verdicts": {verdict: verdicts[verdict] for verdict in VERDICTS},
        "numeric": len(numeric),
        "within_0.05": int((gaps <= AGREES).sum()),
        "within_0.1": int((gaps <= CLOSE).sum()),
        "median_gap": _finite(np.median(gaps)) if numeric else None,
        "mean_gap": _finite(gaps.mean()) if numeric else None,
        "with_divergence": sum(cell["diverged"] > 0 for cell in cells),
        "explained": {kind: kinds[kind] for kind in ("cause", "contradiction")},
        "unexplained": kinds[None],
        "agree_by_construction": sum(c["by_construction"] and c["verdict"] == "agrees" for c in cells),
    }


def tally_groups(cells: Sequence[Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """A tally for each kind of row of Tables 1, 2 and 4."""
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for cell in cells:
        kind = "Portfolios" if "NOPA" in cell["algorithm"] else cell["algorithm"].rstrip("12")
        if cell["table"] != 3:
            groups.setdefault("Table 4" if cell["table"] == 4 else kind, []).append(cell)
    return {name: tally(group) for name, group in groups.items()}


def _statistics(sample: Sample, budget: int) -> Cell:
    regrets, slopes = sample.regrets_at(budget), sample.slopes_at(budget)
    diverged = np.isnan(slopes)
    mean = estimate_mean(slopes[~diverged])
    return {
        "measured": _finite(mean.value),
        "standard_error": _finite(mean.standard_error),
        "runs": len(slopes),
        "diverged": int(diverged.sum()),
        "at_optimum": int((regrets == 0).sum()),
        "at_floor": int((regrets <= sample.reading.floor(sample.row)).sum()),
    }


def _regression(sample: Sample, budget: int) -> Cell:
    """The least-squares slope of log regret over the last doublings up to the budget."""
    regrets = np.maximum(sample.regrets, sample.reading.floor(sample.row))
    slope = fit_slope(sample.evaluations, regrets, window=(budget >> EARLIER, budget)).slope
    return {"regression_slope": _finite(slope.value), "regression_error": _finite(slope.standard_error)}


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
