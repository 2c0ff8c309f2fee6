"""What the data files of COCO and IOHexperimenter share: runs one after another, each under a header line."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.traces.files import lines_of
from experiments.traces.tidy import tidy_table
from noisyopt.errors import InputError
from noisyopt.solver import Array

__all__ = ["LoggedRun", "improvement_table", "split_runs"]


@dataclass(frozen=True, eq=False)
class LoggedRun:
    header: str
    rows: Array
    """One row a line: its number in the file, then the columns asked for."""


def split_runs(
    text: str, is_header: Callable[[str], bool], columns: Callable[[str], Sequence[int]], notes: list[str]
) -> list[LoggedRun]:
    """The runs of a file, even those without rows. `columns` picks the positions to read from a header."""
    runs: list[tuple[str, list[list[float]]]] = []
    wanted: Sequence[int] = ()
    width = 0
    for number, line in enumerate(lines_of(text), 1):
        cells = line.split()
        if cells and not cells[0][0].isdigit() and is_header(line):
            runs.append((line, []))
            wanted, width = columns(line), 0
        elif cells and not runs and re.fullmatch(r"[-+\d.e\s]+", line, re.I):
            raise InputError(f"line {number} is a row of numbers, but no header comes before it")
        elif cells and runs and not cells[0].startswith(("%", "#")):
            if not line.endswith("\n") and len(cells) < max(width, max(wanted) + 1):
                notes.append("A file ends within a line, as when a run is interrupted. That line is skipped.")
                continue
            try:
                runs[-1][1].append([number, *(float(cells[at]) for at in wanted)])
            except (IndexError, ValueError):
                raise InputError(f"line {number}: {line.strip()[:60]!r} is not a row of numbers") from None
            width = len(cells)
    return [LoggedRun(head, np.array(rows).reshape(-1, len(columns(head)) + 1)) for head, rows in runs]


def improvement_table(
    solver: str, problem: str, source: str, runs: Sequence[Array], ends: Sequence[float]
) -> pd.DataFrame:
    """The tidy table of runs with the rows (line, evaluations, regret), each turned into its best so far.

    `ends` are the lengths of the runs according to an index file. They count if there is one for each run.
    """
    parts = []
    for number, rows in enumerate(runs):
        if len(rows):
            if not (np.isfinite(rows[:, 1]) & (rows[:, 1] >= 0)).all():
                raise InputError(f"run {number + 1} has evaluations that are not a count")
            lines, evaluations, regrets = rows[np.argsort(rows[:, 1], kind="stable")].T
            end = max(evaluations[-1], ends[number] if len(ends) == len(runs) else 0)
            columns = np.broadcast_arrays(number, lines, evaluations, np.fmin.accumulate(regrets), end)
            parts.append(np.array(columns)[:, np.diff(evaluations, append=np.inf) > 0])
    numbers, lines, evaluations, regrets, end = np.hstack(parts) if parts else np.empty((5, 0))
    names = pd.Categorical.from_codes(numbers.astype(int), [f"{source}#{k}" for k in range(len(runs) or 1)])
    return tidy_table(solver, problem, names, evaluations, regrets, line=lines.astype(int), end=end)
