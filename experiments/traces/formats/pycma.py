"""pycma's output folder. Its recommendation is the mean of its distribution, which xmean.dat holds."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.traces.files import File
from experiments.traces.formats.runlog import split_runs
from experiments.traces.options import ReadOptions
from experiments.traces.points import needs_points, score_points, takes_logged_values
from experiments.traces.tidy import Rows, tidy_table
from noisyopt.errors import InputError

__all__ = ["is_pycma", "main_file", "read_pycma"]

_FILES = re.compile(r"(.*?)(axlen(corr|prec)?|fit|sigvec|stddev|x0|xmean|xrecentbest)\.dat")
_BEST_EVER, _FIRST_COORDINATE = 4, 5  # columns of fit.dat and of xmean.dat


def is_pycma(head: str) -> bool:
    return bool(re.search(r'^\s*% # columns="iter', head, re.M))


def main_file(path: Path, options: ReadOptions) -> Path:
    """The file to read in place of any that pycma writes beside it."""
    if match := _FILES.fullmatch(path.name):
        main = path.with_name(match[1] + ("fit.dat" if takes_logged_values(options) else "xmean.dat"))
        return main if main.is_file() and path.with_name(f"{match[1]}xmean.dat").is_file() else path
    return path


def read_pycma(file: File, text: str, options: ReadOptions) -> Rows:
    header = next(line for line in text.split("\n", 200) if is_pycma(line))
    notes = ["Each of pycma's logs is one run. If they differ in settings, give --column solver=@folder."]
    if takes_logged_values(options) and "bestever" in header:
        rows = np.vstack([run.rows for run in split_runs(text, is_pycma, lambda _: (1, _BEST_EVER), notes)])
        problem, regrets = "", options.regrets(rows[:, 2])
    elif "xmean" in header and options.true_value is not None:
        first = re.search(r"^\s*\d.*", text, re.M)
        columns = [1, *range(_FIRST_COORDINATE, len(first[0].split()) if first else 0)]
        rows = np.vstack([run.rows for run in split_runs(text, is_pycma, lambda _: columns, notes)])
        notes.append(
            "The regret is that of pycma's mean. It is logged before bounds or a transformation are applied."
        )
        problem = f"d={len(columns) - 1}"
        regrets = score_points([{"x": row} for row in rows[:, 2:]], options, notes)
    else:
        raise needs_points(
            "pycma", "" if "xmean" in header else "Its points are in xmean.dat, which is missing. "
        )
    if not (rows[:, 1] >= 0).all():
        raise InputError("the evaluations must be 0 or more")
    # A log that is appended to counts from the start again.
    numbers = np.cumsum(np.diff(rows[:, 1], prepend=0) < 0)
    runs = pd.Categorical([f"{file.name}#{number}" for number in numbers])
    table = tidy_table("pycma", problem, runs, rows[:, 1], regrets, line=rows[:, 0].astype(int))
    return Rows(
        table.drop_duplicates(["run", "evaluations"], keep="last"), notes
    )  # The last row comes twice.
