"""The course of a run on a real objective: the method's search, then the estimate of the value found."""

import copy
import math
from collections import deque
from typing import Any, Literal

import numpy as np

from noisyopt.blackbox.blocks import Block, Estimate, Tally
from noisyopt.blackbox.guards.bounds_by_reflection import ReflectionGuard
from noisyopt.blackbox.guards.bounds_by_squeezing import FabianGuard, NewtonGuard
from noisyopt.blackbox.guards.unusable_values import ValueFilter
from noisyopt.blackbox.settings import Settings
from noisyopt.driver import Run
from noisyopt.portfolios.default import default_method
from noisyopt.portfolios.portfolio import Portfolio
from noisyopt.solver import Array, Batch, Solver
from noisyopt.solvers.fabian import Fabian
from noisyopt.solvers.newton import Newton

__all__ = ["Search"]

_CHECKS = 3
_SCOUTS = 16
_MOST_SCOUTING = 2000
_PROBES = 8
_RECENT = 8


def _shielded(method: Solver[Any], settings: Settings) -> Solver[Any]:
    """The method with a shield around each solver. Portfolios stay outside, and so see true coordinates."""
    if isinstance(method, Portfolio):
        portfolio = copy.copy(method)
        object.__setattr__(portfolio, "solvers", tuple(_shielded(each, settings) for each in method.solvers))
        return portfolio
    if type(method) is Fabian:  # A subclass may have another stencil.
        return FabianGuard(method, settings.box)
    if type(method) is Newton:
        return NewtonGuard(method, settings.box)
    return ReflectionGuard(method, settings.box, settings.steps)


class Search:
    """Takes the values of `block`, and opens the next one, until `block` is None.

    The phases:

    - "search": the method runs on the budget less a reserve of √budget / 2 calls.
    - "check": if some of its first values are unusable, x0 itself is tried.
    - "scout": if that fails too, or if none were usable, points are drawn ever nearer to x0 and ever further
      from it. The search starts afresh from a usable one.
    - "probe": a few calls make sure that the recommendation is usable. If not, the nearest recent point
      that was takes its place.
    - "estimate": all the calls left go to that point.

    No value that helped to choose the point enters its estimate, which is thus unbiased.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.phase: Literal["search", "check", "scout", "probe", "estimate"] = "search"
        self.spent = 0
        self.reserve = math.ceil(math.sqrt(settings.budget) / 2)
        self.sieve, self.estimate = ValueFilter(), Estimate()
        self.found = False
        """Whether the search has had a value to go by."""
        self.stopped = False
        self.replaced = False
        """Whether the method's recommendation was unusable."""
        self.first_means = np.empty(0)
        """The usable means of the first iteration that had any."""
        self.recent: deque[tuple[Array, Array]] = deque(maxlen=_RECENT)
        """The points and means of the last iterations."""
        self.block: Block | None = None
        self._final: Array | None = None
        self._scouted = 0
        self._rng = np.random.default_rng(settings.seed)
        with np.errstate(all="ignore"):
            self._start(settings.x0)
            self._open(self._next_iteration())

    @property
    def recommendation(self) -> Array:
        """The current estimate of the optimum, within the bounds."""
        return self.run.recommendation if self._final is None else self._final

    @property
    def searching(self) -> bool:
        """Whether the recommendation may still change."""
        return self._final is None

    def tell(self, values: Array) -> None:
        """Take the value of each call of `block`."""
        with np.errstate(all="ignore"):
            self.spent += len(values)
            values, tally = self.sieve.sift(values), self._tally
            tally.add(values)
            if self._final is not None:
                self.estimate.add(values)
            if not tally.complete:
                self.block = tally.block()
            elif self.phase == "search":
                self._open(self._after_iteration(tally.batch.points, tally.means))
            elif self.phase == "check":
                self._open(self._after_check(tally.means[0]))
            elif self.phase == "scout":
                self._open(self._after_scouts(tally.batch.points, tally.means))
            else:
                self._open(self._after_probe() if self.phase == "probe" else None)

    def stop(self, told: int, abandoned: int) -> None:
        """End the search, dropping the open block. Of its calls, some are told and some may yet be made."""
        self.spent += told
        self.stopped = True
        with np.errstate(all="ignore"):
            self._open(self._conclude(abandoned))

    def _start(self, x0: Array) -> None:
        settings = self.settings
        free, budget = int(np.count_nonzero(settings.steps)), self._room()
        if settings.method is None:
            self.method = default_method(max(1, free), max(1, budget))
        else:
            self.method = settings.method
        self.offset = self.spent
        """The calls made before the run's first iteration that it does not count."""
        self.run = Run(
            _shielded(self.method, settings) if free else Fabian(),
            x0,
            budget=budget if free else 0,
            seed=settings.seed,
            sigma0=float(settings.steps.max()) or 1.0,
            bounds=(settings.box.lower, settings.box.upper) if settings.box.bounded else None,
        )

    def _open(self, batch: Batch | None) -> None:
        if batch is None:
            self.block = None
            return
        # The shields keep to the box, but a portfolio of the user's may ask for points of its own.
        if self.settings.box.bounded:
            batch = batch._replace(points=self.settings.box.clip(batch.points))
        self._tally = Tally(batch)
        self.block = self._tally.block()

    def _next_iteration(self) -> Batch | None:
        return self.run.ask(self.settings.budget - self.reserve - self.offset) or self._conclude()

    def _after_iteration(self, points: Array, means: Array) -> Batch | None:
        if not self.found:
            self.first_means = means[means == means]
            if not len(self.first_means) or (self.sieve.only_a_code and self.spent > 1):
                self.phase = "scout"
                return self._next_scouts()
            self.found = not self.sieve.only_a_code
            if len(self.first_means) < len(means) and self._room() >= _SCOUTS:
                self.recent.append((points, means))
                self.phase = "check"
                return Batch(self.settings.x0[None], _CHECKS, noise=self._rng)
        self.recent.append((points, means))
        self.run.tell(means)
        return self._next_iteration()

    def _after_check(self, mean: float) -> Batch | None:
        if math.isnan(mean):
            self.phase = "scout"
            return self._next_scouts()
        self.phase = "search"
        self.offset += _CHECKS
        return self._after_iteration(*self.recent.pop())

    def _room(self) -> int:
        """The calls that the search has left."""
        return self.settings.budget - self.reserve - self.spent

    def _next_scouts(self) -> Batch | None:
        settings = self.settings
        count = min(_SCOUTS, _MOST_SCOUTING - self._scouted, self._room())
        if count <= 0:
            return self._conclude()
        octaves = min(20.0, 2 + self._scouted / _SCOUTS / 2)
        radii = 2 ** self._rng.uniform(-octaves, octaves, (count, 1))
        radii[0] = 0
        self._scouted += count
        steps = radii * settings.steps * self._rng.standard_normal((count, len(settings.x0)))
        points = np.where(steps != 0, settings.box.mirror(settings.x0 + steps), settings.x0)
        return Batch(points, noise=self._rng)

    def _after_scouts(self, points: Array, means: Array) -> Batch | None:
        if np.isnan(means).all() or self.sieve.only_a_code:
            return self._next_scouts()
        self.phase, self.found, self.first_means = "search", True, means[means == means]
        self.recent.append((points, means))
        self._start(points[np.nanargmin(means) if np.isnan(means[0]) else 0])
        return self._next_iteration()

    def _conclude(self, abandoned: int = 0) -> Batch | None:
        hopeless = self.phase == "scout"
        self.phase, self._final = "probe", self.settings.box.clip(self.run.recommendation)
        self._left = self.settings.budget - self.spent - abandoned
        if self.stopped or self.run.failure is not None or hopeless:
            self._left = min(self._left, self.reserve)
        return self._resample(min(_PROBES, (self._left + 1) // 2))

    def _after_probe(self) -> Batch | None:
        self.phase = "estimate"
        usable = [points[means == means] for points, means in self.recent]
        if not self.estimate.count and self._left and sum(map(len, usable)):
            points = np.concatenate(usable)
            offsets = np.nan_to_num((points - self.recommendation) / self.settings.steps)
            self._final, self.replaced = points[np.linalg.norm(offsets, axis=1).argmin()], True
        return self._resample(self._left)

    def _resample(self, calls: int) -> Batch | None:
        self._left -= calls
        return Batch(self.recommendation[None], calls, noise=self._rng) if calls else None
