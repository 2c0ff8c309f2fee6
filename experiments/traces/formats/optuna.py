"""Optuna's studies: the table of `trials_dataframe()`, an SQLite storage or a journal file.

Optuna recommends the trial with the best value so far, so the regret is that of this trial's point.
"""

import json
import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from experiments.traces.cells import decimal_mark, read_counts, read_names, read_numbers
from experiments.traces.columns import key, natural_order
from experiments.traces.files import File, NoTraces, lines_of
from experiments.traces.options import ReadOptions
from experiments.traces.points import best_so_far, needs_points, score_points, takes_logged_values
from experiments.traces.remarks import data_rows
from experiments.traces.sheets import Sheet
from experiments.traces.tidy import Rows, tidy_table
from noisyopt.errors import InputError

__all__ = ["SQLITE", "is_journal", "is_trial_table", "read_journal", "read_storage", "read_trial_table"]

SQLITE = b"SQLite format 3\0"
# The journal's operations, and its numbers for a finished trial and for a study that maximizes.
_CREATE_STUDY, _DELETE_STUDY, _CREATE_TRIAL, _SET_PARAMETER, _SET_STATE = 0, 1, 4, 5, 6
_COMPLETE, _MAXIMIZE = 1, 2


@dataclass
class _Trial:
    number: float
    value: float = np.nan
    """NaN unless the trial is complete."""
    point: dict[str, Any] = field(default_factory=dict)


@dataclass
class _Study:
    name: str
    maximized: list[bool]
    """For each objective. A table does not say."""
    trials: list[_Trial] = field(default_factory=list)


def is_trial_table(sheet: Sheet) -> bool:
    keys = set(map(key, sheet.names))
    return {"number", "value"} <= keys and any(re.match("params.|state$", name) for name in keys)


def is_journal(head: str) -> bool:
    return bool(re.match(r'\s*\{.*"op_code"', head))


def read_trial_table(sheet: Sheet, source: str, options: ReadOptions) -> list[Rows]:
    keys = list(map(key, sheet.names))
    number, value = keys.index("number"), keys.index("value")
    sheet = data_rows(sheet, number, [])
    mark = options.decimal or decimal_mark(sheet, [value], number)
    numbers, values = read_counts(sheet, number, mark, False, []), read_numbers(sheet, value, mark)
    if "state" in keys:
        states = [key(state).removeprefix("trialstate") for state in read_names(sheet, keys.index("state"))]
        if unknown := set(states) - {"complete", "pruned", "fail", "running", "waiting"}:
            raise InputError(f"{min(unknown)!r} is not the state of a trial of Optuna")
        values = np.where(np.array(states) == "complete", values, np.nan)
    parameters: dict[str, Any] = {}
    for column, name in enumerate(sheet.names):
        if parameter := re.fullmatch("params[_ ](.+)", name, re.I):
            try:
                parameters[parameter[1]] = read_numbers(sheet, column, mark).tolist()
            except InputError:  # A categorical parameter.
                parameters[parameter[1]] = list(read_names(sheet, column))
    studies: list[_Study] = []
    # A table may be sorted by value. If its numbers repeat, it joins the tables of several studies.
    order = np.argsort(numbers) if len(set(numbers)) == len(numbers) else np.arange(len(numbers))
    for row in order:
        if not studies or numbers[row] <= studies[-1].trials[-1].number:
            studies.append(_Study(str(row), []))
        point = {name: cells[row] for name, cells in parameters.items() if cells[row] == cells[row]}
        studies[-1].trials.append(_Trial(numbers[row], values[row], point))
    if len({study.trials[0].number for study in studies}) > 1:
        raise InputError("numbers of trials repeat, but not as whole studies would; give each study a file")
    return _rows(studies, source, options)


def read_storage(file: File, options: ReadOptions) -> list[Rows]:
    assert isinstance(file.data, bytes)
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(file.data)
            select = database.execute
            studies = {
                id_: _Study(name, []) for id_, name in select("SELECT study_id, study_name FROM studies")
            }
            for id_, direction in select("SELECT study_id, direction FROM study_directions"):
                studies[id_].maximized.append(direction == "MAXIMIZE")
            trials = {}
            for id_, study, number in select("SELECT trial_id, study_id, number FROM trials ORDER BY number"):
                trials[id_] = _Trial(number)
                studies[study].trials.append(trials[id_])
            complete = "trial_values JOIN trials USING (trial_id) WHERE state = 'COMPLETE' AND value NOTNULL"
            for id_, value in select(f"SELECT trial_id, value FROM {complete}"):
                trials[id_].value = value
            columns = "trial_id, param_name, param_value, distribution_json"
            for id_, name, value, distribution in select(f"SELECT {columns} FROM trial_params"):
                trials[id_].point[name] = _parameter(value, distribution)
    except (sqlite3.Error, ValueError, LookupError) as error:
        raise NoTraces(f"this database is not a storage of Optuna: {error}") from None
    return _rows(studies.values(), file.name, options)


def read_journal(file: File, text: str, options: ReadOptions) -> list[Rows]:
    studies: list[_Study] = []
    trials: list[_Trial] = []
    live: dict[int, _Study] = {}
    for number, line in enumerate(lines_of(text), 1):
        try:
            step: Any = json.loads(line) if line.strip() else {"op_code": None}
            operation = step["op_code"]
            # Optuna logs an operation before it checks it, so some have no effect.
            if operation == _CREATE_STUDY and all(step["study_name"] != s.name for s in live.values()):
                studies.append(_Study(step["study_name"], [each == _MAXIMIZE for each in step["directions"]]))
                live[len(studies) - 1] = studies[-1]
            elif operation == _DELETE_STUDY:
                live.pop(step["study_id"], None)
            elif operation == _CREATE_TRIAL and (study := live.get(step["study_id"])):
                added = step.get("params", {}).items()
                point = {name: _parameter(value, step["distributions"][name]) for name, value in added}
                value = step.get("value") if step.get("state") == _COMPLETE else None
                trials.append(_Trial(len(study.trials), np.nan if value is None else value, point))
                study.trials.append(trials[-1])
            elif operation == _SET_PARAMETER:
                value = _parameter(step["param_value_internal"], step["distribution"])
                trials[step["trial_id"]].point[step["param_name"]] = value
            elif operation == _SET_STATE and step["state"] == _COMPLETE:
                trials[step["trial_id"]].value = float(step["values"][0])
        except (ValueError, LookupError, TypeError) as error:
            if line.endswith("\n"):  # A last line may still be in the writing.
                raise InputError(f"line {number} is not an operation of Optuna's journal: {error}") from None
    return _rows(live.values(), file.name, options)


def _parameter(stored: float, distribution: str) -> Any:
    described = json.loads(distribution)
    if choices := described["attributes"].get("choices"):
        return choices[int(stored)]
    return int(stored) if described["name"].startswith("Int") else stored


def _rows(studies: Iterable[_Study], source: str, options: ReadOptions) -> list[Rows]:
    if options.true_value is None and not takes_logged_values(options):
        raise needs_points("Optuna")
    begun = (study for study in studies if not all(np.isnan(trial.value) for trial in study.trials))
    if not (found := [_study_rows(study, source, options) for study in begun]):
        raise InputError("no trial is complete")
    return found


def _study_rows(study: _Study, source: str, options: ReadOptions) -> Rows:
    maximized = options.maximum is not None
    if len(study.maximized) > 1:
        raise InputError(f"the study {study.name} has several objectives, so it has no regret")
    if study.maximized not in ([], [maximized]):
        remedy = (
            "minimizes; leave out --maximum" if maximized else "maximizes; give the highest value, --maximum"
        )
        raise InputError(f"the study {study.name} {remedy}")
    notes = [
        f"Optuna's recommendation is the trial with the {'highest' if maximized else 'lowest'} value so far, "
        "and each study is one run. If studies differ in settings, keep them in separate files and give "
        "--column solver=@file."
    ]
    complete = [trial for trial in study.trials if not np.isnan(trial.value)]
    best = [complete[at] for at in np.unique(best_so_far(np.array([t.value for t in complete]), maximized))]
    if options.true_value is None:
        regrets = options.regrets(np.array([trial.value for trial in best]))
    elif not all(trial.point for trial in best):
        raise InputError("the trials hold no parameters for --true-value to score; export their params too")
    else:
        points = [{name: t.point[name] for name in sorted(t.point, key=natural_order)} for t in best]
        regrets = score_points(points, options, notes)
    dimension = len({name for trial in complete for name in trial.point})
    counts, end = [trial.number + 1 for trial in best], study.trials[-1].number + 1
    problem, run = f"d={dimension}" if dimension else "", f"{source}#{study.name}"
    return Rows(tidy_table("Optuna", problem, run, counts, regrets, end=end), notes)
