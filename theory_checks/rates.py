"""The rates of a user's own solvers, and Proposition 1's optimal sets as far as the data can tell them."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import t as student

from experiments.plotdata import Panel, Plot, Series
from experiments.slopes.powerlaw import Line, departure, fit_line, mean_curve
from experiments.slopes.regression import MeanEstimate
from experiments.traces.reading import DecimalMark, Trace, read_traces
from noisyopt.errors import InputError

__all__ = ["SolverRate", "TraceFit", "fit_traces"]

FALSE_SEPARATION = 0.01  # the chance that a truly optimal solver is left out of a set
RESOLUTION = 1e-4  # of α and of log C; smaller gaps may come from the rounding of the file
MAX_SOLVERS = 1000
PANEL_SOLVERS, MAX_PANELS = 6, 6


@dataclass(frozen=True)
class SolverRate:
    """regret ≈ constant / evaluations^alpha for one solver. What the data cannot give is None."""

    name: str
    rows: int
    used: int
    left_out: dict[str, int]
    """The rows not fitted, by cause: "missing", "zero", "negative", "infinite" and "outside_window"."""
    runs: int
    warnings: tuple[str, ...]
    alpha: float | None = None
    alpha_interval: tuple[float, float] | None = None
    """At 95%, like `constant_interval`."""
    constant: float | None = None
    constant_interval: tuple[float, float] | None = None
    power_law: bool | None = None
    """False if the curve departs from the line by more than chance, and by more than 10%."""


@dataclass(frozen=True)
class TraceFit:
    """The fit of every solver in a file."""

    solvers: tuple[SolverRate, ...]
    alpha_star: float | None
    """The best estimated rate; None if no regret decreases."""
    alpha_star_high: float | None
    """The highest upper end of an interval in `set_optim`: the α* that a schedule should cover."""
    set_optim: tuple[str, ...]
    """The solvers whose rate is not significantly below the best. Several are a tie."""
    sub_set_optim: tuple[str, ...]
    """Those of them whose constant, at an equal rate, is not significantly above the best."""
    constants: tuple[tuple[float, float], ...]
    """(C_i, α_i) of the solvers that converge, made equal within each tie, for the functions on schedules."""
    largest_evaluations: float
    plot: Plot


def fit_traces(
    traces: str | os.PathLike[str] | Sequence[Trace],
    *,
    window: tuple[float, float] = (0, math.inf),
    decimal: DecimalMark | None = None,
) -> TraceFit:
    """Fit the traces of a CSV file, using the rows whose evaluations lie in `window`."""
    if not window[0] < window[1]:
        raise InputError(f"the window of evaluations, from {window[0]:g} to {window[1]:g}, is empty")
    if isinstance(traces, str | os.PathLike):
        traces = read_traces(traces, decimal)
    if not 0 < len(traces) <= MAX_SOLVERS:
        raise InputError(
            f"a fit takes 1 to {MAX_SOLVERS} solvers, not {len(traces):,}; check the column solver"
        )
    fits = [_fit(trace, window) for trace in traces]
    lines = {rate.name: line for rate, line, _ in fits if line}
    if not lines:
        raise InputError(f"no solver can be fitted. {fits[0][0].name}: {' '.join(fits[0][0].warnings)}")

    converging = {name: line for name, line in lines.items() if line.coefficients[1] < -RESOLUTION}
    slopes = {name: line.slope() for name, line in converging.items()}
    set_optim = _not_above_least(slopes, lines)
    # At equal rates, constants compare as the regrets do at any n. The middle of the data knows them best.
    middle = float(np.mean([lines[name].centre for name in set_optim] or [0]))
    levels = {name: lines[name].at(middle) for name in set_optim}
    sub_set_optim = _not_above_least(levels, lines)
    alpha_star = max((-slope.value for slope in slopes.values()), default=None)

    def tied_constants(name: str) -> tuple[float, float]:
        if alpha_star is None or name not in set_optim:
            return _exp(lines[name].at(0).value), -slopes[name].value
        level = min(levels[each].value for each in (sub_set_optim if name in sub_set_optim else [name]))
        return _exp(level + alpha_star * middle), alpha_star

    highs = [-float(np.fmin(slopes[name].low, slopes[name].value)) for name in set_optim]
    return TraceFit(
        solvers=tuple(rate for rate, _, _ in fits),
        alpha_star=alpha_star,
        alpha_star_high=max(highs, default=None),
        set_optim=set_optim,
        sub_set_optim=sub_set_optim,
        constants=tuple(map(tied_constants, converging)),
        largest_evaluations=max(
            float(np.max(trace.evaluations)) for trace in traces if trace.solver in lines
        ),
        plot=_plot([series for _, _, series in fits if series]),
    )


def _fit(trace: Trace, window: tuple[float, float]) -> tuple[SolverRate, Line | None, list[Series]]:
    n, regrets = np.asarray(trace.evaluations, float), np.asarray(trace.regrets, float)
    usable = np.isfinite(regrets) & (regrets > 0)
    keep = usable & (n > 0) & (n >= window[0]) & (n <= window[1])
    causes = {
        "missing": np.isnan(regrets),
        "zero": regrets == 0,
        "negative": regrets < 0,
        "infinite": regrets == np.inf,
        "outside_window": usable & ~keep,
    }
    left_out = {cause: int(rows.sum()) for cause, rows in causes.items()}
    x, y = np.log(n[keep]), np.log(regrets[keep])
    names, runs = np.unique(np.zeros(len(x)) if trace.runs is None else trace.runs[keep], return_inverse=True)
    counts = trace.solver, len(n), len(x), left_out, len(names)
    warnings = list(_left_out_warnings(left_out, len(n), window))
    if len(x) < 2 or np.ptp(x) < 1e-9:
        warnings.append("A fit needs positive regrets at two or more numbers of evaluations.")
        return SolverRate(*counts, tuple(warnings)), None, []

    line = fit_line(x, y, runs)
    slope, intercept, gap = line.slope(), line.at(0), departure(x, y, runs, line)
    has_interval = line.freedom >= 1
    rate = SolverRate(
        *counts,
        (*warnings, *_fit_warnings(line, gap, trace.runs is not None)),
        alpha=0.0 - slope.value,
        alpha_interval=(-slope.high, -slope.low) if has_interval else None,
        constant=_exp(intercept.value),
        constant_interval=(_exp(intercept.low), _exp(intercept.high)) if has_interval else None,
        power_law=None if gap is None else gap == 0,
    )
    places, means = mean_curve(x, y, 40)
    ends = [float(x.min()), float(x.max())]
    series = [
        Series(
            f"{rate.name}: α = {rate.alpha:.3g}", _exps(places), _exps(means), style="points", group=rate.name
        ),
        Series(
            "", _exps(ends), _exps([line.at(end).value for end in ends]), style="prediction", group=rate.name
        ),
    ]
    return rate, line, series


def _left_out_warnings(left_out: Mapping[str, int], rows: int, window: tuple[float, float]) -> Iterator[str]:
    if causes := [f"{count:,} {cause}" for cause, count in left_out.items() if count and "_" not in cause]:
        bias = " Zero and negative ones are the smallest, so α may be too low."
        bias = bias if left_out["zero"] or left_out["negative"] else ""
        yield f"Of {rows:,} regrets, these have no logarithm and are left out: {', '.join(causes)}.{bias}"
    if outside := left_out["outside_window"]:
        where = "at 0 evaluations" if window == (0, math.inf) else "outside the window of evaluations"
        yield f"Rows {where} are left out: {outside:,}."


def _fit_warnings(line: Line, gap: float | None, has_runs: bool) -> Iterator[str]:
    if gap:
        yield (
            f"The curve is not a power law: it departs from the line by a factor of {_exp(gap):.3g}, so α is "
            "only an average. If its start is a transient, fit from later on with --min-evaluations."
        )
    if line.freedom < 1:
        yield "There are too few points for an interval, so nothing separates this solver from the others."
    elif not line.by_runs:
        cause = "There is only one full run" if has_runs else "No runs are told apart"
        yield f"{cause}, so the intervals come from the scatter along one curve, and may be too narrow."
    slope = line.slope()
    if slope.value >= -RESOLUTION or slope.high >= 0:
        yield "The data do not show that the regret decreases."


def _not_above_least(estimates: Mapping[str, MeanEstimate], lines: Mapping[str, Line]) -> tuple[str, ...]:
    """The names not significantly above the least, by Welch's test with Bonferroni's correction."""
    if not estimates:
        return ()
    least = min(estimates, key=lambda name: estimates[name].value)
    level = 1 - FALSE_SEPARATION / max(1, len(estimates) * (len(estimates) - 1))

    def is_above(name: str) -> bool:
        gap = estimates[name].value - estimates[least].value
        parts = [(estimates[each].standard_error ** 2, lines[each].freedom) for each in (name, least)]
        variance = sum(part for part, _ in parts)
        if gap <= RESOLUTION or math.isnan(variance):
            return False
        freedom = 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts) if variance else 1
        return bool(gap > math.sqrt(variance) * student.ppf(level, freedom))

    return tuple(name for name in estimates if not is_above(name))


def _plot(curves: list[list[Series]]) -> Plot:
    shown = curves[: PANEL_SOLVERS * MAX_PANELS]
    groups = (shown[first : first + PANEL_SOLVERS] for first in range(0, len(shown), PANEL_SOLVERS))
    panels = [
        Panel(
            "Regret and fitted power law",
            "evaluations",
            "regret",
            [s for c in group for s in c],
            "log",
            "log",
        )
        for group in groups
    ]
    more = f" Only the first {len(shown)} solvers are drawn." if len(curves) > len(shown) else ""
    return Plot(f"Points are geometric means of the regret, and dashes the fitted C/n^α.{more}", panels)


def _exp(x: float) -> float:
    return math.exp(min(max(x, -700), 700))


def _exps(values: Sequence[float] | np.ndarray) -> list[float]:
    return [_exp(value) for value in values]
