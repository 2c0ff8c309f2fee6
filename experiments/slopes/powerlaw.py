"""Fit regret = C/n^α to one solver's trace, whose runs may be of any length and have gaps.

The line is least squares on log-log axes. Its uncertainty comes from leaving out one run at a time (the
jackknife), since the points of a run are correlated. When all runs share their numbers of evaluations, this
equals `experiments.slopes.regression.fit_slope`. A lone curve has stretches of it left out instead.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.stats import t as student

from experiments.slopes.regression import MeanEstimate
from noisyopt.solver import Array

__all__ = ["Line", "departure", "fit_line", "mean_curve"]

Codes = NDArray[np.int64]

STRETCHES = 8
FALSE_ALARM = 0.01  # of `departure`
TOLERANCE = math.log(1.1)  # A smaller departure from the line is not worth a warning.
_FEW_RUNS = 5


@dataclass(frozen=True, eq=False)
class Line:
    """y = level + slope·(x - centre), and the same fitted without each group in turn."""

    centre: float
    coefficients: Array
    """(level, slope)."""
    replicates: Array
    """One row a group; none if there are too few for an interval."""
    by_runs: bool
    """Whether the groups are runs, rather than stretches of one curve."""

    @property
    def freedom(self) -> int:
        """The degrees of freedom of the standard errors."""
        return len(self.replicates) - (1 if self.by_runs else 2)

    def slope(self, confidence: float = 0.95) -> MeanEstimate:
        return self._estimate([0, 1], confidence)

    def at(self, x: float, confidence: float = 0.95) -> MeanEstimate:
        return self._estimate([1, x - self.centre], confidence)

    def _estimate(self, weights: list[float], confidence: float) -> MeanEstimate:
        value = float(self.coefficients @ weights)
        if self.freedom < 1:
            return MeanEstimate(value, math.nan, math.nan, math.nan)
        error = float(np.std(self.replicates @ weights) * math.sqrt(len(self.replicates) - 1))
        margin = error * float(student.ppf((1 + confidence) / 2, self.freedom))
        return MeanEstimate(value, error, value - margin, value + margin)


def fit_line(x: Array, y: Array, runs: Codes) -> Line:
    """The line through points at two or more different x. `runs` numbers their runs 0, 1, ..."""
    centre = float(x.mean())
    coefficients, replicates = _jackknife(x - centre, y, runs)
    if by_runs := len(replicates) > 0:
        return Line(centre, coefficients, replicates, by_runs)
    places, rank = np.unique(x, return_inverse=True)
    stretch = rank * min(STRETCHES, len(places)) // len(places)
    return Line(centre, *_jackknife(x - centre, y, stretch), by_runs)


def _jackknife(x: Array, y: Array, groups: Codes) -> tuple[Array, Array]:
    def solve(sums: Array) -> Array:
        count, sx, sy, sxx, sxy = sums
        slope = (sxy - sx * sy / count) / (sxx - sx * sx / count)
        return np.array([(sy - slope * sx) / count, slope]).T

    sums = np.array([np.bincount(groups, weights) for weights in (np.ones_like(x), x, y, x * x, x * y)])
    total = sums.sum(axis=1)
    rest = total[:, None] - sums
    has_spread = rest[0] * rest[3] - rest[1] ** 2 > 1e-9 * total[0] * total[3]
    return solve(total), solve(rest) if has_spread.all() else np.empty((0, 2))


def mean_curve(x: Array, y: Array, bins: int) -> tuple[Array, Array]:
    """The mean x and y in each of at most `bins` intervals of x of equal width."""
    _, which = np.unique(_bin(x, bins), return_inverse=True)
    return _means(which, x), _means(which, y)


def departure(x: Array, y: Array, runs: Codes, line: Line) -> float | None:
    """The largest significant distance in y from a stretch of the curve to the line; 0 if there is none.

    Each stretch gets Student's test, with Bonferroni's correction. With too few points, it is None.
    """
    if len(np.unique(x)) < 4:
        return None
    residuals = y - line.coefficients[0] - line.coefficients[1] * (x - line.centre)
    counts = np.bincount(runs)
    if np.count_nonzero(counts > 1) >= _FEW_RUNS:
        keep = counts[runs] > 1
        tests = _over_runs(x[keep], (residuals - _means(runs, residuals)[runs])[keep], runs[keep])
    else:
        tests = _along_curve(*mean_curve(x, residuals, 200))
    if not tests:
        return None
    level = 1 - FALSE_ALARM / (2 * len(tests))
    gaps = [abs(gap) for gap, error, freedom in tests if abs(gap) > error * student.ppf(level, freedom)]
    return float(max((gap for gap in gaps if gap > TOLERANCE), default=0.0))


def _over_runs(x: Array, residuals: Array, runs: Codes) -> list[tuple[float, float, float]]:
    """The mean residual of each stretch, its standard error over the runs, and the degrees of freedom."""
    stretches, tests = _bin(x, STRETCHES), []
    for stretch in range(STRETCHES):
        inside = stretches == stretch
        present, which = np.unique(runs[inside], return_inverse=True)
        if len(present) > 1:
            gaps = _means(which, residuals[inside])
            tests.append((gaps.mean(), gaps.std(ddof=1) / math.sqrt(len(gaps)), len(gaps) - 1.0))
    return tests


def _along_curve(x: Array, residuals: Array) -> list[tuple[float, float, float]]:
    """The same for one curve, whose noise is judged by how far each point is from its neighbours' chord."""
    if len(x) < 4:
        return []
    weight = (x[2:] - x[1:-1]) / (x[2:] - x[:-2])
    off_chord = weight * residuals[:-2] + (1 - weight) * residuals[2:] - residuals[1:-1]
    variance = np.mean(off_chord**2 / (1 + weight**2 + (1 - weight) ** 2))
    _, which = np.unique(_bin(x, STRETCHES), return_inverse=True)
    errors = np.sqrt(variance / np.bincount(which))
    # A stall or a transient spreads over several stretches, so the bend of the whole curve is tested too.
    bend = np.linalg.qr(np.vander(x - x.mean(), 3, increasing=True))[0][:, 2]
    gaps = [*_means(which, residuals), bend @ residuals * abs(bend).max()]
    errors = np.append(errors, math.sqrt(variance) * abs(bend).max())
    return [(gap, error, len(x) / 2) for gap, error in zip(gaps, errors, strict=True)]


def _bin(x: Array, bins: int) -> Codes:
    return np.minimum((x - x.min()) / (np.ptp(x) or 1) * bins, bins - 1).astype(np.int64)


def _means(groups: Codes, values: Array) -> Array:
    return np.bincount(groups, values) / np.bincount(groups)
