"""Does a log-log regret curve bend? Four shapes are each added to the line in turn, and tested."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from experiments.slopes.regression import Line
from experiments.slopes.scatter import Scatter
from noisyopt.solver import Array

__all__ = ["ENOUGH_RUNS", "LEAST_POINTS", "Bend", "measure_bends", "significant"]

ENOUGH_RUNS = 5  # With fewer, Student's test over the runs sees little, and a model of the scatter helps.
LEAST_POINTS = 4


@dataclass(frozen=True)
class Bend:
    """One shape, fitted beside the line."""

    size: float
    """Its largest distance from a line, in log regret."""
    p_value: float


def measure_bends(x: Array, curves: Array) -> list[Bend]:
    """The bends of the mean of `curves`: an arc, an S, a transient at the start and a change at the end."""
    place = (x - x[0]) / (x[-1] - x[0])
    shapes = np.array([(place - 0.5) ** 2, (place - 0.5) ** 3, np.exp(-8 * place), np.exp(8 * (place - 1))])
    runs, bends = len(curves), []
    between_runs = Scatter(curves, place[None]) if runs > 1 else None
    for height, shape in zip(abs(Line(x, shapes).residuals()).max(axis=1), shapes, strict=True):
        if height < 1e-6:  # On this grid the shape is a line.
            bends.append(Bend(0.0, 1.0))
            continue
        trends = np.array([place, shape])
        scatter = between_runs or Scatter(curves, trends)
        weights = scatter.best_weights(trends)
        amounts = curves @ weights
        mean, p_values = float(amounts.mean()), []
        if runs > 1:
            p_values.append(_p_value(mean, amounts.std(ddof=1) / math.sqrt(runs), runs - 1))
        if runs < ENOUGH_RUNS:
            p_values.append(_p_value(mean, scatter.error(weights), scatter.freedom))
        bends.append(Bend(abs(mean) * float(height), min(p_values) * len(p_values)))
    return bends


def significant(bends: list[Bend], level: float, tolerance: float) -> bool:
    """Whether a bend above `tolerance` shows, at a false-alarm rate of `level` in all (Bonferroni)."""
    return any(bend.size > tolerance and bend.p_value < level / len(bends) for bend in bends)


def _p_value(value: float, error: float, freedom: int) -> float:
    return float(2 * stdtr(freedom, -abs(value) / max(error, 1e-100)))
