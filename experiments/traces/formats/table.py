"""Tables that people make: long, with a row a regret, or wide, with a column for each solver or run."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.traces.cells import decimal_mark, read_counts, read_names, read_numbers
from experiments.traces.columns import ROW, Layout, find_layout, key, run_in_name
from experiments.traces.options import ReadOptions
from experiments.traces.points import score_points
from experiments.traces.remarks import data_rows, has_no_numbers
from experiments.traces.sheets import TEXT, Sheet
from experiments.traces.tidy import Rows, joined, tidy_table
from noisyopt.errors import InputError

__all__ = ["read_table"]


def read_table(sheet: Sheet, options: ReadOptions) -> Rows:
    wordy = {column for column in range(len(sheet.names)) if has_no_numbers(sheet, column)}
    layout = find_layout(sheet.names, wordy, options)
    notes: list[str] = []
    numeric = (layout.regret or layout.point)[0] if layout.evaluations is None else layout.evaluations
    sheet = data_rows(sheet, numeric, notes, [*layout.solver, *layout.problem], layout.run)
    if sheet.title:
        sheet = _unmerged(sheet, [*layout.solver, *layout.problem, *layout.dimension, *layout.run], notes)
    solver, problem, run = _names(sheet, layout)

    mark = options.decimal or decimal_mark(sheet, layout.regret or layout.point, layout.evaluations)
    values = [read_numbers(sheet, column, mark) for column in layout.regret or layout.point]
    if layout.point:
        names = [sheet.names[column] for column in layout.point]
        points = [dict(zip(names, row, strict=True)) for row in np.transpose(values).tolist()]
        regrets = score_points(points, options, notes)
    else:
        regrets = options.regrets(np.concatenate(values))
    headings = [sheet.names[column] for column in layout.regret]
    rows = np.tile(np.arange(len(sheet.lines)), max(1, len(headings)))
    solver, problem, run = solver[rows], problem[rows], run[rows]
    if options.named("evaluations") == [ROW]:
        solver, run = _wide_names(headings, solver, run, notes) if len(headings) > 1 else (solver, run)
        one_run = joined([solver, problem, run], len(rows)).codes
        evaluations = pd.Series(one_run).groupby(one_run).cumcount().to_numpy() + 1.0
    elif layout.evaluations is None:
        evaluations = np.repeat(np.array(headings, float), len(sheet.lines))
        notes.append(f"The headings {headings[0]} to {headings[-1]} are read as numbers of evaluations.")
        run = run if layout.run else pd.Categorical(sheet.lines.astype(str))[rows]
    else:
        evaluations = read_counts(sheet, layout.evaluations, mark, options.decimal is not None, notes)[rows]
        if len(headings) > 1:
            solver, run = _wide_names(headings, solver, run, notes)

    table = tidy_table(solver, problem, run, evaluations, regrets, line=sheet.lines[rows])
    others = {sheet.names[column]: sheet.columns[column] for column in layout.others if sheet.names[column]}
    if len(headings) > 1:
        others = {name: cells[rows] for name, cells in others.items()}
    return Rows(table, notes, _iteration_warnings(sheet, layout), others, unit=sheet.unit)


def _unmerged(sheet: Sheet, columns: list[int], notes: list[str]) -> Sheet:
    """A workbook holds the name in merged cells only in their first row."""
    filled = list(sheet.columns)
    for column in columns:
        cells = filled[column]
        empty = cells == "" if cells.dtype == TEXT else np.isnan(cells)
        if empty.any() and not empty[0]:
            filled[column] = cells[np.maximum.accumulate(np.where(empty, 0, np.arange(len(cells))))]
            notes.append(f"An empty cell in the column {sheet.names[column]} is read as the one above it.")
    return replace(sheet, columns=filled)


def _names(sheet: Sheet, layout: Layout) -> tuple[pd.Categorical, pd.Categorical, pd.Categorical]:
    """The solver, the problem and the run of each row."""

    def required(column: int, role: str) -> pd.Categorical:
        names = read_names(sheet, column, numbered=role != "solver")
        if "" in names.categories and (len(names.categories) > 1 or role == "solver"):
            place = sheet.place(int(np.argmax(names == "")))
            raise InputError(f"{place}: the {role} is empty or missing; name it on every row")
        return names

    def labelled(column: int, role: str) -> pd.Categorical:
        """A bare number gets the name of its column before it."""
        heading = sheet.names[column]
        prefix = "f" if re.fullmatch(r"f(unc(tion)?)?(id)?", key(heading)) else f"{heading}="
        names = required(column, role)
        if role == "solver" and column == layout.solver[0]:
            return names
        prefix = "d=" if role == "dimension" else prefix
        spelled = [
            prefix + name if re.fullmatch(r"[-\d.,]+(e.?\d+)?", name) else name for name in names.categories
        ]
        merged, distinct = pd.factorize(np.array(spelled, object))
        return pd.Categorical.from_codes(merged[names.codes], distinct)

    solver = [labelled(column, "solver") for column in layout.solver]
    problem = [labelled(column, "problem") for column in layout.problem if not _varies_by_row(sheet, column)]
    run = [read_names(sheet, column, numbered=True) for column in layout.run]
    for column in layout.instance:
        names = read_names(sheet, column, numbered=True)
        (run if all(name.isdigit() for name in names.categories) else problem).append(names)
    problem += [labelled(column, "dimension") for column in layout.dimension]
    length = len(sheet.lines)
    return joined(solver, length), joined(problem, length), joined(run, length)


def _varies_by_row(sheet: Sheet, column: int) -> bool:
    """Whether a column called noise holds the noise of each evaluation, and not its level."""
    sample = sheet.columns[column][:1000].tolist()
    return key(sheet.names[column]) == "noise" and len(set(sample)) > 0.9 * len(sample)


def _wide_names(
    headings: list[str], solver: pd.Categorical, run: pd.Categorical, notes: list[str]
) -> tuple[pd.Categorical, pd.Categorical]:
    """The solver and run of each row, once the columns with these headings stand below one another."""
    if twice := [name for name in headings if headings.count(name) > 1]:
        raise InputError(f"the header has two columns called {twice[0]}")
    rests = ["" if name.isdigit() else run_in_name(name) for name in headings]
    solvers = [name if rest is None else rest for name, rest in zip(headings, rests, strict=True)]
    runs = ["" if rest is None else name for name, rest in zip(headings, rests, strict=True)]
    kind = "run" if all(runs) else "solver"
    notes.append(f"Each of the columns {', '.join(headings)[:200]} is read as the regrets of one {kind}.")
    length = len(solver)
    of_columns = [pd.Categorical(names).repeat(length // len(headings)) for names in (solvers, runs)]
    return joined([solver, of_columns[0]], length), joined([run, of_columns[1]], length)


def _iteration_warnings(sheet: Sheet, layout: Layout) -> list[str]:
    if layout.evaluations is None or not layout.counts_iterations:
        return []
    return [
        f"The column {sheet.names[layout.evaluations]} is taken for the evaluations. If each costs several, "
        "C is off, and if their cost grows, α is too."
    ]
