"""The ask/tell/recommend object, on which `minimize` is built."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from noisyopt.blackbox.checkpoint import Checkpoint, Entry
from noisyopt.blackbox.monitor import progress_bar, stop_test
from noisyopt.blackbox.objective import Evaluator, Objective, Workers
from noisyopt.blackbox.result import intermediate_result, result_of
from noisyopt.blackbox.search import Search
from noisyopt.blackbox.settings import Method, Seed, check_settings
from noisyopt.blackbox.values import as_value
from noisyopt.errors import InputError, require_integer
from noisyopt.solver import Array

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["Optimizer", "Trial"]


class Trial(NamedTuple):
    """One call of the objective, to be made wherever and whenever suits."""

    id: int
    """The number of the call in the run, from 0."""
    x: Array
    seed: int
    """For the objective's random numbers. Points that a portfolio compares get the same seeds."""


class Optimizer:
    """A run whose evaluations the caller makes.

        optimizer = Optimizer(x0, budget=10_000, seed=0)
        while not optimizer.done:
            for trial in optimizer.ask():
                optimizer.tell(trial, f(trial.x))
        optimizer.result()

    The arguments are those of `minimize`, and so is the result. Trials come in rounds. Those of a round can
    be told in any order, with the same outcome, and the next round opens when all are told. A checkpoint
    is refused if it was written under another `fingerprint`, a text that stands for the objective's data.
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        budget: float,
        method: Method = None,
        sigma0: ArrayLike | None = None,
        bounds: Any = None,
        seed: Seed = None,
        checkpoint: str | os.PathLike[str] | None = None,
        fingerprint: str | None = None,
    ) -> None:
        settings = replace(check_settings(x0, budget, method, sigma0, bounds, seed), fingerprint=fingerprint)
        log = None if checkpoint is None else Checkpoint(checkpoint)
        entries = iter(()) if log is None else log.entries()
        stored = next(entries, None)
        if log is not None and stored is not None:
            if seed is None:
                settings = replace(settings, seed=stored["seed"])
            log.check_settings(stored, settings)
        self._search = Search(settings)
        self._log: Checkpoint | None = None
        self._dropped = 0  # The trials that `stop` dropped. Their ids are not used again.
        self._open_round()
        if log is not None and stored is not None:
            self._replay(log, entries)
        elif log is not None:
            log.create(settings)
        self._log = log

    @property
    def done(self) -> bool:
        """Whether the run is over."""
        return self._search.block is None

    @property
    def nfev(self) -> int:
        """The values told so far."""
        return self._search.spent + len(self._told)

    def ask(self, count: int | None = None) -> list[Trial]:
        """Hand out the rest of the round, or at most `count` trials. None are left while the last are out."""
        if count is not None:
            require_integer("count", count)
        trials: list[Trial] = []
        while self._asked < self._size and len(trials) != count:
            if self._asked not in self._told:
                trials.append(self._trial(self._asked))
            self._asked += 1
        return trials

    def pending(self) -> list[Trial]:
        """The trials handed out and not yet told, in case some were lost on the way."""
        return [self._trial(position) for position in range(self._asked) if position not in self._told]

    def tell(self, trial: Trial | int, value: Any) -> None:
        """Give the value of a trial, or of the trial with this id. For a call that failed, give NaN."""
        number = trial.id if isinstance(trial, Trial) else trial
        if isinstance(number, bool) or not isinstance(number, int | Integral):
            raise InputError(f"tell needs a trial from ask, or its id, not {trial!r:.80}")
        position = int(number) - self._search.spent - self._dropped
        if number < 0 or position >= self._size:
            raise InputError(f"there is no trial {number}" + (": the run is over" if self.done else " yet"))
        if position < 0 or position in self._told:
            raise InputError(f"trial {number} is closed: it was told already, or dropped by stop()")
        self._record([position], [as_value(value)])
        self._close_round()

    def recommend(self) -> Array:
        """The current estimate of the optimum, within the bounds."""
        return self._search.recommendation.copy()

    def result(self) -> OptimizeResult:
        """The result, as `minimize` gives it. Until the run is done, `success` is false."""
        return result_of(self._search, self.nfev)

    def stop(self) -> None:
        """End the search early, dropping its pending trials. Those that estimate `fun` are still to be told.

        The checkpoint keeps the search as it stands, so that a later run on it goes on to the budget.
        """
        search = self._search
        if search.searching:
            self._log = None
            self._dropped = self._size - len(self._told)
            search.stop(len(self._told), abandoned=len(self.pending()))
            self._open_round()

    def advance(
        self,
        fun: Callable[..., Any],
        until: int | None = None,
        *,
        args: Any = (),
        vectorized: bool = False,
        workers: Workers = 1,
        callback: Callable[..., Any] | None = None,
        progress: bool = False,
    ) -> None:
        """Evaluate the trials with `fun`, to the end or until the next round would pass `until` calls.

        The options are those of `minimize`. Pauses and exceptions have no effect on what follows.
        """
        evaluator, search = Evaluator(Objective.of(fun, args, vectorized), workers), self._search
        should_stop = None if callback is None else stop_test(callback)
        with evaluator.running(), progress_bar(progress, self.nfev, search.settings.budget) as show:

            def record(positions: list[int], values: list[float]) -> None:
                self._record(positions, values)
                if show is not None:
                    show(self.nfev)

            while search.block is not None and (until is None or search.spent + self._size <= until):
                positions = [position for position in range(self._size) if position not in self._told]
                if positions:
                    evaluator.evaluate(search.block, positions, record, promptly=bool(self._log or show))
                iterations = search.run.iterations
                self._close_round()
                if (
                    should_stop
                    and search.run.iterations > iterations
                    and should_stop(intermediate_result(search))
                ):
                    self.stop()

    def _trial(self, position: int) -> Trial:
        block = self._search.block
        assert block is not None
        number = self._search.spent + self._dropped + position
        return Trial(number, block.points[position].copy(), int(block.seeds[position]))

    def _open_round(self) -> None:
        block = self._search.block
        self._size = 0 if block is None else len(block.points)
        self._told: dict[int, float] = {}
        self._asked = 0
        self._logged = False

    def _record(self, positions: list[int], values: list[float]) -> None:
        if self._log is not None:
            if not self._logged:
                assert self._search.block is not None
                self._log.append_block(self._search.spent, self._search.block, self._search.recommendation)
                self._logged = True
            self._log.append_values(positions, values)
        self._told.update(zip(positions, values, strict=True))

    def _close_round(self) -> None:
        told = self._told
        if len(told) == self._size:
            self._told = {}
            self._search.tell(np.array([told[position] for position in range(self._size)]))
            self._open_round()

    def _replay(self, log: Checkpoint, entries: Iterator[Entry]) -> None:
        for entry in entries:
            if "block" not in entry:
                self._record(entry["at"], entry["values"])
                self._close_round()
            elif log.matches(entry, self._search.spent, self._search.block):
                self._logged = True
            else:
                (last,) = deque((each for each in entries if "block" in each), maxlen=1) or [entry]
                raise log.refusal(
                    f"was written by a method that asked for other points from call {entry['block']} on, so "
                    f"its code or a library has changed. Resume with the old versions, or start from the "
                    f"point that it had reached after {last['block']} calls, x0={last['x']}"
                )
