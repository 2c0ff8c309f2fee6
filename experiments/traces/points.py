"""Turn the points of a log into regrets, with the user's noise-free function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from experiments.traces.options import ReadOptions
from noisyopt.errors import InputError
from noisyopt.solver import Array

__all__ = ["Point", "best_so_far", "needs_points", "score_points", "takes_logged_values"]

Point = Mapping[str, Any]
"""The parameters of one point by name. Each is a number, an array or a category."""


def takes_logged_values(options: ReadOptions) -> bool:
    """Whether the user says that a log's values have no noise, with `--column regret=value`."""
    return options.true_value is None and options.named("regret") == ["value"]


def needs_points(tool: str, lacking: str = "") -> InputError:
    return InputError(
        f"{tool} logs noisy values, which are not regrets. {lacking}Score its points with your noise-free "
        "function: --true-value MODULE:NAME, and --minimum for its lowest value. If the values have no "
        "noise, give --column regret=value and --minimum instead"
    )


def best_so_far(values: Array, maximize: bool = False) -> Array:
    """For each value, the position of the best up to it. NaN is never better."""
    losses = np.where(np.isnan(values), np.inf, -values if maximize else values)
    improves = np.r_[True, losses[1:] < np.minimum.accumulate(losses)[:-1]]
    return np.maximum.accumulate(np.where(improves, np.arange(len(values)), 0))


def score_points(points: Sequence[Point], options: ReadOptions, notes: list[str]) -> Array:
    """The regret of each point.

    A function that has an argument for each parameter gets them by name. Any other gets one vector.
    """
    function = options.true_value
    assert function is not None
    arguments, values = _arguments(function), np.empty(len(points))
    if options.optimum is None:
        notes.append("The lowest value of the function is taken to be 0. If it is not, give --minimum.")
    if points and len(points[0]) > 1 and not arguments >= set(points[0]):
        notes.append(f"The noise-free function gets the vector ({', '.join(points[0])[:200]}).")
    for at, point in enumerate(points):
        try:
            by_name = bool(point) and arguments >= set(point)
            value = function(**point) if by_name else function(np.hstack([*point.values()]).astype(float))
            values[at] = np.asarray(value, dtype=float).item()
        except Exception as error:
            raise InputError(
                f"the noise-free function gave no number for {dict(point)!r:.200}: "
                f"{type(error).__name__}: {error}"
            ) from error
    return options.regrets(values)


def _arguments(function: Callable[..., Any]) -> set[str]:
    try:
        return set(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return set()
