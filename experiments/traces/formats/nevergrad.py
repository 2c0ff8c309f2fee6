"""The log of nevergrad's ParametersLogger: a line of JSON for each evaluation, with its point and loss."""

import json
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from experiments.traces.files import File, lines_of
from experiments.traces.options import ReadOptions
from experiments.traces.points import best_so_far, needs_points, score_points, takes_logged_values
from experiments.traces.tidy import Rows, tidy_table
from noisyopt.errors import InputError

__all__ = ["is_nevergrad", "read_nevergrad"]


def is_nevergrad(head: str) -> bool:
    return head.lstrip().startswith("{") and '"#num-tell"' in head


def read_nevergrad(file: File, text: str, options: ReadOptions) -> Rows:
    if options.true_value is None and not takes_logged_values(options):
        raise needs_points("nevergrad")
    notes: list[str] = []
    if options.true_value is not None:
        notes.append(
            "nevergrad logs no recommendations, so the regret is that of each point that it evaluated. Its "
            "recommendation may be better."
        )
    lines, solvers, runs, counts, losses, points = zip(*_records(text, file.name, notes), strict=True)
    if options.true_value is None:
        regrets, of_rows = options.regrets(np.array(losses)), pd.Series(runs)
        for rows in of_rows.groupby(of_rows).indices.values():
            regrets[rows] = regrets[rows][best_so_far(regrets[rows])]
    else:
        regrets = score_points(points, options, notes)
    problems = [f"d={sum(map(np.size, point.values()))}" for point in points]
    names = (pd.Categorical(each) for each in (solvers, problems, runs))
    return Rows(tidy_table(next(names), next(names), next(names), counts, regrets, line=lines), notes)


def _records(text: str, source: str, notes: list[str]) -> Iterator[tuple[Any, ...]]:
    """The line, solver, run, evaluations, loss and point of each evaluation."""
    # Runs append to one file. A session is the second in which its logger was made, so it may hold several.
    latest: dict[tuple[str, str], tuple[int, int]] = {}
    for number, line in enumerate(lines_of(text), 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
            solver = unicodedata.normalize("NFC", record["#optimizer"].strip())
            count = int(record["#num-tell"]) + 1
            loss = float(np.nan if record.get("#loss") is None else record["#loss"])
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            if latest and not line.endswith("\n"):
                notes.append("A file ends within a line, as when a run is interrupted. That line is skipped.")
                return
            raise InputError(f"line {number} is not a record with one loss: {error}") from None
        session = solver, str(record.get("#session"))
        start, before = latest.get(session, (number, 0))
        latest[session] = start, _ = (start if count > before else number), count
        point = {name: _parameter(value) for name, value in record.items() if "#" not in name}
        yield number, solver, f"{source}#{start}", count, loss, point


def _parameter(value: Any) -> Any:
    return np.array(value) if isinstance(value, list) else value
