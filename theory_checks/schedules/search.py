"""The search for a valid schedule of low predicted regret, among those made of powers.

    r_n = ⌈a·n^ρ⌉,   s_n = ⌈b·n^σ⌉,   lag(n) = ⌈c·n^λ⌉

Such a schedule is valid exactly when σ > 1 + 2α*·λ·ρ, ρ > σ + 1 and 0 < λ < 1. The constants are free, and
within a budget they matter most.
"""

import math
from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context, Decimal
from functools import cache
from itertools import islice, product
from typing import NamedTuple

from noisyopt.schedules.schedule import Schedule
from theory_checks.schedules.prediction import Setting, Step, predict_regret

__all__ = ["best_schedule", "plain_schedule"]

MARGIN = 0.2  # by which each inequality on the exponents holds
SHAPES = ((3, 1.8), (4.2, 2.2), (4.2, 3), (6, 1.8), (6, 4.8), (8, 1.8), (8, 4), (8, 6.8))  # (ρ, σ)
MAX_SELECTIONS = 8
SEARCH_STATES = 24


class _Candidate(NamedTuple):
    rho: float
    sigma: float
    lam: float
    a: float
    b: float
    first_lag: float
    """lag(r_1), which sets c."""

    @property
    def c(self) -> float:
        return _two_digits(self.first_lag / self.a**self.lam)

    def steps(self) -> Iterator[Step]:
        c = self.c
        for n in range(1, MAX_SELECTIONS + 2):
            r = math.ceil(self.a * n**self.rho)
            yield r, math.ceil(self.b * n**self.sigma), min(r, math.ceil(c * r**self.lam))

    def schedule(self) -> Schedule:
        return Schedule(_power(self.a, self.rho), _power(self.b, self.sigma), _power(self.c, self.lam))


def plain_schedule(alpha: float) -> Schedule:
    """The r_n and s_n of the paper's experiments, with a lag short enough for α* = `alpha`."""
    return Schedule(*Schedule.paper().texts._replace(lag=_power(1, _lag_exponent(alpha, 4.2, 2.2))))


def best_schedule(setting: Setting, alpha: float) -> Schedule:
    """A coarse grid of constants for each shape, then a pattern search from its best points."""

    @cache
    def score(candidate: _Candidate) -> float:
        *_, (beyond, _, _) = candidate.steps()
        if beyond < setting.budget / (len(setting.solvers) if setting.method == "nopa" else 1):
            return math.inf
        return predict_regret(islice(candidate.steps(), MAX_SELECTIONS + 1), setting, SEARCH_STATES)

    def refine(best: _Candidate) -> _Candidate:
        for factor in (4, 2, 1.4, 1.15, 1.05):
            while score(neighbour := min(_neighbours(best, factor), key=score)) < score(best) * (1 - 1e-4):
                best = neighbour
        return best

    share = setting.budget / len(setting.solvers)
    starts = []
    for rho, sigma in SHAPES:
        lam = _lag_exponent(alpha, rho, sigma)
        sizes = [1.0, *(share * part for part in (1e-6, 1e-4, 3e-3, 0.03, 0.2, 0.6) if share * part > 1)]
        firsts = {*sizes, *(1.2 * setting.budget / k**rho for k in (2, 3, 4))}
        grid = (
            _Candidate(rho, sigma, lam, _size(a), _size(b), _size(lag))
            for a, b, lag in product(sorted(firsts), sizes, sizes)
            if lag <= max(1, a) and (a not in sizes or lag == a)
        )
        starts.append(min(grid, key=score))
    return min(map(refine, sorted(starts, key=score)[:4]), key=score).schedule()


def _neighbours(at: _Candidate, factor: float) -> Iterator[_Candidate]:
    for f in (factor, 1 / factor):
        for a, b, lag in (
            (f, 1, 1),
            (1, f, 1),
            (1, 1, f),
            (f, 1, f),
            (1, f, f),
            (1, f, 1 / f),
            (f, 1 / f, f),
        ):
            first = _size(at.a * a)
            yield at._replace(a=first, b=_size(at.b * b), first_lag=min(first, _size(at.first_lag * lag)))


def _lag_exponent(alpha: float, rho: float, sigma: float) -> float:
    limit = min(0.9, (sigma - 1 - MARGIN) / (2 * alpha * rho))
    return float(Context(prec=2, rounding=ROUND_FLOOR).create_decimal(repr(limit)))


def _two_digits(x: float) -> float:
    return float(f"{x:.2g}")


def _size(x: float) -> float:
    return float(max(1, round(_two_digits(x))))


def _power(constant: float, exponent: float) -> str:
    c, e = (f"{Decimal(repr(float(x))).normalize():f}" for x in (constant, exponent))
    return f"ceil(n^{e})" if constant == 1 else f"ceil({c}*n^{e})"
