"""Calling the user's function: a point at a time or vectorized, here or in other processes."""

import inspect
import io
import random
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from noisyopt.blackbox.blocks import Block
from noisyopt.blackbox.values import as_value, as_values
from noisyopt.errors import InputError
from noisyopt.solver import Array

__all__ = ["Evaluator", "Objective", "Workers"]

Workers = int | Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
Record = Callable[[list[int], list[float]], None]
Task = tuple[list[int], Array, int]  # The positions of some calls in their block, their points and a seed.

# The rows that share a generator. It must not depend on the number of workers.
_ROWS_PER_GENERATOR = 256


@dataclass(frozen=True)
class Objective:
    """The function, and how to call it."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool
    takes_rng: bool

    @classmethod
    def of(cls, fun: Any, args: Any, vectorized: bool) -> "Objective":
        """Check the arguments, and see whether the function has a parameter `rng` that nothing else fills."""
        if not callable(fun):
            raise InputError(f"the objective must be callable, not {fun!r:.80}")
        args = args if isinstance(args, tuple) else (args,)
        try:
            signature = inspect.signature(fun)
            rng, given = signature.parameters["rng"], signature.bind_partial(None, *args).arguments
        except (KeyError, TypeError, ValueError):
            return cls(fun, args, vectorized, takes_rng=False)
        unfilled = "rng" not in given and (rng.default is rng.empty or rng.default is None)
        return cls(fun, args, vectorized, takes_rng=unfilled)

    def __call__(self, x: Array, seed: int) -> Any:
        """Call the function on a copy of `x`, which is then its own to keep or to spoil."""
        if self.takes_rng:
            return self.fun(x.copy(), *self.args, rng=np.random.default_rng(seed))
        return self.fun(x.copy(), *self.args)

    def perform(self, task: Task) -> tuple[list[int], list[float]]:
        """Make the one call that a task stands for."""
        positions, points, seed = task
        if self.vectorized:
            return positions, as_values(self(points, seed), len(points))
        return positions, [as_value(self(points[0], seed))]


class Evaluator:
    """Makes the calls of a block. Values depend neither on the workers nor on the order of the calls."""

    def __init__(self, objective: Objective, workers: Workers) -> None:
        counted = isinstance(workers, Integral) and not isinstance(workers, bool)
        if not (callable(workers) or (counted and (workers >= 1 or workers == -1))):
            raise InputError(
                f"workers must be a number of processes, -1 for all cores, or a function like map; "
                f"not {workers!r:.80}"
            )
        self._objective, self._workers = objective, workers
        self._map: Callable[[list[Task]], Iterable[tuple[list[int], list[float]]]] | None = None
        self._processes = 1

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keep the workers ready for as long as this lasts."""
        perform = self._objective.perform
        if callable(self._workers):
            self._map = partial(self._workers, perform)
        if callable(self._workers) or self._workers == 1:
            yield
            return
        import joblib

        _warn_of_copied_generator(self._objective)
        self._processes = joblib.effective_n_jobs(self._workers)
        with joblib.Parallel(self._workers, return_as="generator_unordered", max_nbytes=None) as parallel:
            self._map = lambda tasks: parallel(map(joblib.delayed(perform), tasks))
            yield

    def evaluate(self, block: Block, positions: list[int], record: Record, *, promptly: bool) -> None:
        """Make the calls at these positions, and `record` each value even if a later call raises.

        Unless `promptly` is set, values may be recorded together at the end, which is quicker.
        """
        objective = self._objective
        if self._map is not None:
            for done in self._map(self._tasks(block, positions)):
                record(*done)
        elif promptly or objective.vectorized:
            for task in self._tasks(block, positions):
                record(*objective.perform(task))
        else:
            points, seeds = block.points, block.seeds.tolist()
            values: list[float] = []
            try:
                for position in positions:
                    value = objective(points[position], seeds[position])
                    values.append(value if type(value) is float else as_value(value))
            finally:
                record(positions[: len(values)], values)

    def _tasks(self, block: Block, positions: list[int]) -> list[Task]:
        points, seeds = block.points, block.seeds
        if not self._objective.vectorized:
            return [([i], points[i : i + 1], int(seeds[i])) for i in positions]
        rows = np.array(positions)
        if not self._objective.takes_rng:
            groups = np.array_split(rows, min(self._processes, len(rows)))
        elif block.paired:  # A call for each run of consecutive seeds, so that equal runs get equal noise.
            groups = np.split(rows, np.flatnonzero(np.diff(seeds[rows]) != 1) + 1)
        else:
            groups = np.split(rows, np.flatnonzero(np.diff(rows // _ROWS_PER_GENERATOR)) + 1)
        return [(group.tolist(), points[group], int(seeds[group[0]])) for group in groups]


def _warn_of_copied_generator(objective: Objective) -> None:
    """Workers get a fresh copy of the function time and again, so a generator in it repeats its numbers."""
    import cloudpickle

    class Finder(cloudpickle.Pickler):
        found = False

        def persistent_id(self, item: object) -> None:
            self.found |= isinstance(item, np.random.Generator | np.random.RandomState | random.Random)

    finder = Finder(io.BytesIO())
    try:
        finder.dump(objective)
    except Exception as error:
        raise InputError(
            f"workers need an objective and args that can be pickled ({error}). "
            "For threads, give workers=ThreadPoolExecutor().map."
        ) from error
    if finder.found and not objective.takes_rng:
        warnings.warn(
            "The objective holds a random generator, whose copies in the workers will repeat the same "
            "numbers. Give the objective a parameter named rng, and draw from that.",
            RuntimeWarning,
            stacklevel=6,
        )
