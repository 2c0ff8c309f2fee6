"""COCO's data files, for the suites bbob and bbob-noisy, with the columns of 2009 or of today.

A .dat file has a row when a target is reached, and the .tdat beside it at set numbers of evaluations. Both
hold the best noise-free value so far, less the optimum, so they are merged. An .mdat holds the same for the
points that the solver recommended, if it did.
"""

import re
from itertools import zip_longest

import numpy as np

from experiments.traces.files import File
from experiments.traces.formats.index import Entry
from experiments.traces.formats.runlog import improvement_table, split_runs
from experiments.traces.options import ReadOptions
from experiments.traces.tidy import Rows
from noisyopt.errors import InputError
from noisyopt.solver import Array

__all__ = ["is_coco", "read_coco"]

_HEADER = re.compile(r"^\s*%\s*(f evaluations|function evaluations?)\s*\|", re.M | re.I)
_BEST_EVALUATED = (
    "COCO logs the regret of the best point evaluated so far. Under noise a solver cannot know which point "
    "that is, so its recommendation may converge more slowly."
)
_BEST_RECOMMENDED = "COCO's .mdat files are used: they hold the regret of the best recommendation so far."


def is_coco(head: str) -> bool:
    return bool(_HEADER.search(head))


def read_coco(file: File, text: str, entry: Entry, options: ReadOptions) -> Rows:
    if options.optimum or options.maximum is not None or options.true_value:
        raise InputError("COCO's files hold regrets already; leave out --minimum, --maximum and --true-value")
    notes: list[str] = []
    runs = _runs(text, notes)
    recommended, timed = (_beside(file, suffix, notes) for suffix in (".mdat", ".tdat"))
    if len(recommended) == len(runs) and all(map(len, recommended)):
        ends = entry.ends if len(entry.ends) == len(runs) else [rows[:, 1].max(initial=0) for rows in runs]
        runs, note = recommended, _BEST_RECOMMENDED
    else:
        runs = [np.vstack(pair) for pair in zip_longest(runs, timed, fillvalue=np.empty((0, 3)))]
        ends, note = entry.ends, _BEST_EVALUATED
    if len(ends) != len(runs) and not timed:
        notes.append(
            "Without its .info or .tdat file, a run of COCO is known only up to its last row. Older versions "
            "write no row at the end, so a final stall goes unseen."
        )
    table = improvement_table(entry.solver, entry.problem, file.name, runs, ends)
    table["regret"] = table["regret"].mask(table["regret"].between(-1e-9, 0), 0.0)  # Rounding at the optimum.
    return Rows(table, [note, *notes])


def _runs(text: str, notes: list[str]) -> list[Array]:
    return [run.rows for run in split_runs(text, is_coco, _columns, notes)]


def _beside(file: File, suffix: str, notes: list[str]) -> list[Array]:
    if file.path is None or file.path.suffix != ".dat" or not file.path.with_suffix(suffix).is_file():
        return []
    try:
        return _runs(File.read(file.path.with_suffix(suffix)).decoded().text, notes)
    except InputError as error:
        raise InputError(f"in the {suffix} file beside it, {error}") from None


def _columns(header: str) -> tuple[int, int]:
    names = [name.strip().lower() for name in header.split("|")]
    for at, name in enumerate(names):
        if name.startswith("best noise-free"):
            return 0, at
    raise InputError(
        f"COCO's header has no best noise-free fitness, but {', '.join(names[1:3])}; "
        "only suites with a single objective can be read"
    )
