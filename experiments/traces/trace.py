"""The recorded runs of one solver on one problem."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from noisyopt.solver import Array

__all__ = ["Trace"]


@dataclass(frozen=True, eq=False)
class Trace:
    """All the rows of one solver on one problem, usable or not. A missing regret is NaN."""

    solver: str
    evaluations: Array
    regrets: Array
    runs: NDArray[np.int64] | None = None
    """A number for the run of each row, or None if runs are not told apart. Readers count from 0."""
    problem: str = ""
    """Its name, with the dimension and whatever else sets it apart. Empty if the input names none."""
    dimension: int | None = None
    ends: Array | None = None
    """By run number, the evaluations that each run is known to have reached.

    It is given where rows come only on improvement, as in COCO's and IOHexperimenter's files: a regret then
    holds until the next row, and the last one until the end. With None, a run is known only at its rows.
    """
    notes: tuple[str, ...] = ()
    """What reading assumed or skipped, such as an encoding. Traces from one file share its notes."""
    warnings: tuple[str, ...] = ()
    """Doubts from reading that bear on this trace's rate."""
