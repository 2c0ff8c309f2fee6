"""IOHexperimenter's data files, with today's header (evaluations raw_y) or the quoted one of old.

Rows come on improvement, but the last of a run is its last evaluation, however bad. So the best so far
is used.
"""

import re
import shlex

import numpy as np

from experiments.traces.files import File
from experiments.traces.formats.index import Entry
from experiments.traces.formats.runlog import LoggedRun, improvement_table, split_runs
from experiments.traces.options import ReadOptions
from experiments.traces.points import score_points
from experiments.traces.tidy import Rows
from noisyopt.errors import InputError
from noisyopt.solver import Array

__all__ = ["is_ioh", "read_ioh"]

_HEADER = re.compile(r'^\W*(evaluations"?[ \t]+"?raw_y\b|function evaluation"[ \t]+"current f)', re.M | re.I)


def is_ioh(head: str) -> bool:
    return bool(_HEADER.search(head))


def read_ioh(file: File, text: str, entry: Entry, options: ReadOptions) -> Rows:
    notes: list[str] = []
    runs = split_runs(text, is_ioh, lambda header: _columns(header, options), notes)
    maximized = _rises(runs) if entry.maximized is None else entry.maximized
    if maximized and options.maximum is None:
        raise InputError("this function is maximized; give its highest value with --maximum")
    if entry.maximized is False and options.maximum is not None:
        raise InputError("this function is minimized; leave out --maximum")
    if options.true_value is not None:
        notes.append("The regret is that of the best point logged so far, by the noise-free function.")
    elif options.optimum is None:
        notes.append(
            "IOHexperimenter's best value so far is taken as the regret, which it is on BBOB functions. For "
            "another function give --minimum, or --true-value if it is noisy."
        )
    rows = [np.column_stack([run.rows[:, :2], _regrets(run, options, notes)]) for run in runs]
    return Rows(improvement_table(entry.solver, entry.problem, file.name, rows, entry.ends), notes)


def _columns(header: str, options: ReadOptions) -> list[int]:
    """The evaluations, the value and, if they are to be scored, the coordinates."""
    try:
        names = shlex.split(header.lower())
    except ValueError:
        raise InputError(f"the header {header.strip()[:60]!r} leaves a quotation mark open") from None
    point = [at for at, name in enumerate(names) if options.true_value and re.fullmatch(r"x\d+", name)]
    if options.true_value and not point:
        raise InputError("it holds no points for --true-value to score; log them with store_positions=True")
    best = [at for at, name in enumerate(names) if name in ("best-so-far f(x)", "raw_y_best")]
    return [0, best[0] if best else 1, *point]


def _rises(runs: list[LoggedRun]) -> bool:
    """Whether the values improve upwards. The last row of a run is no improvement."""
    steps = np.concatenate([np.diff(run.rows[:-1, 2]) for run in runs])
    return bool((steps > 0).sum() > 2 and not (steps < 0).any())


def _regrets(run: LoggedRun, options: ReadOptions, notes: list[str]) -> Array:
    if options.true_value is None:
        return options.regrets(run.rows[:, 2])
    return score_points([{"x": row} for row in run.rows[:, 3:]], options, notes)
