"""The figure of a fit: for each problem, the regret with its power law, and the local rates."""

import math
from collections.abc import Sequence

from experiments.plotdata import Panel, Plot, Series
from experiments.slopes.alignment import Curves
from experiments.slopes.powerlaw import RateFit
from theory_checks.rates_sets import bounded_exp

__all__ = ["rate_plot"]

PANEL_SOLVERS, MAX_PAIRS = 6, 24

Drawn = tuple[str, Curves, RateFit]


def rate_plot(fits: Sequence[tuple[str, str, Curves, RateFit]]) -> Plot:
    """The plot of (problem, solver, curves, fit), with two panels for every few solvers of a problem."""
    problems: dict[str, list[Drawn]] = {}
    for problem, solver, curves, law in fits:
        problems.setdefault(problem, []).append((solver, curves, law))
    groups = [
        (problem, drawn[first : first + PANEL_SOLVERS])
        for problem, drawn in problems.items()
        for first in range(0, len(drawn), PANEL_SOLVERS)
    ][:MAX_PAIRS]
    caption = (
        "Regret: points are geometric means over the runs, and dashes the fitted C/n^α in its window. Local "
        "rate: the α of each stretch with its 95% interval, which is constant under a power law."
    )
    if (shown := sum(len(drawn) for _, drawn in groups)) < len(fits):
        caption += f" Only the first {shown} of {len(fits)} fits are drawn; --problem chooses others."
    return Plot(caption, [panel for problem, drawn in groups for panel in _panels(problem, drawn)])


def _panels(problem: str, drawn: list[Drawn]) -> tuple[Panel, Panel]:
    regrets, rates = [], []
    for name, curves, law in drawn:
        places, means = ([bounded_exp(v) for v in values] for values in (curves.x, curves.y.mean(axis=0)))
        label = f"{name}: no power law" if law.shape == "bent" else f"{name}: α = {law.alpha.value:.3g}"
        ends = [bounded_exp(law.log_constant.value - law.alpha.value * math.log(n)) for n in law.window]
        regrets += [
            Series(label, places, means, style="points", group=name),
            Series("", list(law.window), ends, style="prediction", group=name),
        ]
        middles, alphas = [math.sqrt(r.first * r.last) for r in law.local], [r.alpha for r in law.local]
        bounds = [alpha.low for alpha in alphas], [alpha.high for alpha in alphas]
        rates += [
            Series(name, middles, [alpha.value for alpha in alphas], *bounds, group=name),
            Series("", list(law.window), [law.alpha.value] * 2, style="prediction", group=name),
        ]
    where = f" on {problem}" if problem else ""
    return (
        Panel(f"Regret{where or ' and fitted power law'}", "evaluations", "regret", regrets, "log", "log"),
        Panel(f"Local rate{where}", "evaluations", "α", rates, "log"),
    )
