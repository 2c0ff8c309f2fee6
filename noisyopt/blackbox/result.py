"""What the caller is told of a run."""

import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from noisyopt.blackbox.search import Search
from noisyopt.portfolios.portfolio import Portfolio, Selection

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["intermediate_result", "result_of"]

_DIVERGED = 100


class Status(IntEnum):
    DONE = 0
    UNFINISHED = 1
    BUDGET_TOO_SMALL = 2
    NO_USABLE_VALUE = 3
    METHOD_FAILED = 4
    STOPPED = 99  # As in SciPy.


class Member(NamedTuple):
    """A solver of the run."""

    name: str
    nfev: int
    failure: str | None


class Win(NamedTuple):
    """After `nfev` calls, the portfolio began to follow its member number `member`."""

    nfev: int
    member: int
    name: str


class Selections(list[Selection]):
    """A list that does not flood the printed result."""

    def __repr__(self) -> str:
        return f"[{len(self)} selections]" if self else "[]"


def intermediate_result(search: Search) -> "OptimizeResult":
    """What a callback gets. Its `fun` is the average over the points of the last iteration."""
    from scipy.optimize import OptimizeResult

    usable = [mean for mean in search.recent[-1][1].tolist() if mean == mean]
    fun = sum(usable) / len(usable) if usable else math.nan
    return OptimizeResult(
        x=search.recommendation.copy(), fun=fun, nfev=search.spent, nit=search.run.iterations
    )


def result_of(search: Search, calls: int) -> "OptimizeResult":
    """The result of a run, finished or not, that has made this many calls."""
    from scipy.optimize import OptimizeResult

    run, members = search.run, _members(search)
    winners: list[Win] = []
    for selection in run.selections:
        if not winners or winners[-1].member != selection.winner:
            name = members[selection.winner].name
            winners.append(Win(search.offset + selection.evaluations, selection.winner, name))
    status, message = _verdict(search, calls)
    if search.replaced:
        message += " The method's recommendation had no usable value, so x is a nearby point that had."
    if search.sieve.refused and status is not Status.NO_USABLE_VALUE:
        message += f" {search.sieve.refused} values were left out as NaN, infinite or out of all proportion."
    return OptimizeResult(
        message=message,
        success=status is Status.DONE,
        status=int(status),
        x=search.recommendation.copy(),
        fun=search.estimate.mean,
        fun_se=search.estimate.standard_error,
        nfev=calls,
        nit=run.iterations,
        unusable=search.sieve.refused,
        seed=search.settings.seed,
        solvers=members,
        winners=winners,
        selections=Selections(run.selections),
    )


def _members(search: Search) -> list[Member]:
    method, run = search.method, search.run
    if not isinstance(method, Portfolio):
        return [Member(type(method).__name__, run.evaluations, run.failure)]
    tracks: list[Any] = run.members
    pairs = zip(method.solvers, tracks, strict=False)  # There is no track if the bounds fix all coordinates.
    return [Member(type(solver).__name__, track.evaluations, track.failure) for solver, track in pairs]


def _verdict(search: Search, calls: int) -> tuple[Status, str]:
    run, budget, estimate = search.run, search.settings.budget, search.estimate
    if search.block is not None:
        return Status.UNFINISHED, f"The run is unfinished: {calls} of {budget} calls are made."
    if search.sieve.refused == calls:
        return Status.NO_USABLE_VALUE, f"All {calls} values of the objective were NaN or infinite."
    if search.sieve.only_a_code and len(search.first_means) and not search.found:
        return (
            Status.NO_USABLE_VALUE,
            f"The only finite value of the objective was {search.first_means[0]:g}.",
        )
    if search.stopped:
        return Status.STOPPED, "The search was stopped on request."
    if run.failure is not None:
        return Status.METHOD_FAILED, f"The method failed after {run.evaluations} calls: {run.failure}."
    if not estimate.count:
        return Status.NO_USABLE_VALUE, "Every value at x was NaN, infinite or out of all proportion."
    if not search.settings.steps.any():
        return Status.DONE, "The bounds fix every coordinate."
    if not run.iterations:
        return Status.BUDGET_TOO_SMALL, (
            f"A budget of {budget} is too small for one iteration of the method, so x is the starting point."
        )
    first = search.first_means.tolist()
    if len(first) >= 4 and estimate.least > max(first) + _DIVERGED * (max(first) - min(first)) > max(first):
        return Status.METHOD_FAILED, "The method diverged: x is far worse than the points near the start."
    if np.array_equal(search.recommendation, search.settings.x0):
        return Status.DONE, "The budget is spent, and the method still recommends the starting point."
    return Status.DONE, "The budget is spent."
