"""What a check is given: a seed, a runner, a profile, and perhaps the user's own case."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from experiments.runner import Row, Runner, Task
from noisyopt.schedules.schedule import Schedule
from noisyopt.solver import Array
from theory_checks.intervals import frequency
from theory_checks.rig.simulation import Arm, Batchwork
from theory_checks.verdicts import Prediction

__all__ = ["EFFORTS", "FEWEST_SELECTIONS", "Context", "Runs"]

EFFORTS = {"quick": 1, "paper": 9}
"""The factor on the number of runs, by profile."""

FEWEST_SELECTIONS = 8

_TASK_MILLISECONDS = 250
_TRIALS = 20_000


@dataclass(frozen=True)
class Runs:
    """The rows of independent runs."""

    rows: list[Row]

    def __getitem__(self, column: str) -> Array:
        """One column, with a run along the first axis."""
        return np.array([row[column] for row in self.rows], dtype=float)

    def integers(self, column: str) -> np.ndarray:
        """A column of counts, as Python integers of any size."""
        return np.array([row[column] for row in self.rows], dtype=object)


@dataclass(frozen=True)
class Context:
    """The inputs of one check."""

    name: str
    seed: int
    runner: Runner
    profile: str
    schedule: Schedule | None = None
    solvers: tuple[tuple[float, float], ...] | None = None
    selections: int | None = None

    @property
    def custom(self) -> bool:
        """Whether the user gave any part of the case."""
        return (self.schedule, self.solvers, self.selections) != (None, None, None)

    def run(self, work: Mapping[str, Arm | Batchwork]) -> dict[str, Runs]:
        """Do all the work in one go. Its numbers of runs are those of the quick profile."""
        owners, tasks = [], []
        for label, each in work.items():
            batch = each.work() if isinstance(each, Arm) else each
            key = f"{self.seed}/{self.name}/{batch.stream or label}".encode()
            first = int.from_bytes(hashlib.sha256(key).digest()[:6])
            seeds = range(first, first + batch.runs * EFFORTS[self.profile])
            size = math.ceil(_TASK_MILLISECONDS / batch.milliseconds)
            for start in range(0, len(seeds), size):
                chunk = list(seeds[start : start + size])
                owners.append(label)
                tasks.append(
                    Task(batch.function, {**batch.settings, "seeds": chunk}, len(chunk) * batch.milliseconds)
                )
        found = {label: Runs([]) for label in work}
        for label, rows in zip(owners, self.runner.map(tasks, self.name), strict=True):
            found[label].rows.extend(rows)
        return found

    def runs_to_match(self, selections: int) -> int:
        """The runs that `match` needs, if each has so many trials."""
        return math.ceil(_TRIALS / selections)

    def match(self, label: str, events: ArrayLike, chance: float) -> Prediction:
        """Predict that a frequency equals an exact chance.

        The margin is 0.01 plus a tenth of the chance, and shrinks with the square root of the effort. That
        is at least 9 standard errors at any chance, so a true prediction is all but sure to pass.
        """
        margin = (0.01 + 0.1 * chance) / math.sqrt(EFFORTS[self.profile])
        return Prediction(label, frequency(events), "equals", chance, margin)
