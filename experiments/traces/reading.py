"""Read a user's regret traces: CSV with the columns solver, evaluations, regret and, optionally, run."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Literal

import numpy as np

from experiments.textfiles import read_text
from experiments.traces.trace import Trace
from noisyopt.errors import InputError
from noisyopt.solver import Array

__all__ = ["DecimalMark", "Trace", "read_traces"]

DecimalMark = Literal["point", "comma"]

_REQUIRED = ("solver", "evaluations", "regret")
_DELIMITERS = ",;\t|"
_HEADER_LINES = 100
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "missing", "-", "–"}
_SPACES = "[ \u00a0\u202f\u2009'’]"


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{group}|{_SPACES})\d{{3}})+)"
    return re.compile(
        rf"[-+−]?(?:(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)(?:e[-+−]?\d+)?|inf(?:inity)?)", re.I
    )


_PATTERNS = {"point": _number_pattern(r"\.", ","), "comma": _number_pattern(",", r"\.")}
_TO_PYTHON = {
    "point": str.maketrans("−", "-", "," + _SPACES),
    "comma": str.maketrans("−,", "-.", "." + _SPACES),
}


def read_traces(path: str | os.PathLike[str], decimal: DecimalMark | None = None) -> list[Trace]:
    """The traces in a file, one a solver, in order of first appearance.

    The delimiter and the decimal mark are detected. Where numbers can be read two ways, `decimal` decides.
    """
    if decimal not in (None, *_PATTERNS):
        raise InputError(f"the decimal mark must be 'point' or 'comma', not {decimal!r}")
    text = read_text(path)
    try:
        return _traces(text, decimal)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _traces(text: str, decimal: DecimalMark | None) -> list[Trace]:
    solvers: dict[str, int] = {}
    runs: dict[str, int] = {}
    lines, solver_codes, run_codes, evaluation_cells, regret_cells = [], [], [], [], []
    for line, solver, run, evaluations, regret in _rows(text):
        lines.append(line)
        solver_codes.append(solvers.setdefault(unicodedata.normalize("NFC", solver), len(solvers)))
        run_codes.append(runs.setdefault(unicodedata.normalize("NFKC", run), len(runs)))
        evaluation_cells.append(evaluations)
        regret_cells.append(regret)
    if not lines:
        raise InputError("there is no row below the header")
    _refuse_two_spellings(solvers, solver_codes, lines)
    columns = {"evaluations": evaluation_cells, "regret": regret_cells}
    mark = decimal or _decimal_mark(columns, lines)
    if decimal is None and mark == "point":
        _refuse_dotted_thousands(evaluation_cells, lines)
    counts, regrets = (_numbers(name, cells, lines, mark) for name, cells in columns.items())
    if not (valid := np.isfinite(counts) & (counts >= 0)).all():
        bad = int(valid.argmin())
        raise InputError(f"line {lines[bad]}: evaluations must be 0 or more, not {evaluation_cells[bad]!r}")

    codes, run_array, traces = np.array(solver_codes), np.array(run_codes), []
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for solver, rows in zip(solvers, groups, strict=True):
        unnamed = run_array[rows] == runs.get("", -1)
        if unnamed.any() and not unnamed.all():
            line = lines[rows[unnamed.argmax()]]
            raise InputError(f"line {line}: the run is empty, but other rows of {solver!r} have one")
        traces.append(Trace(solver, counts[rows], regrets[rows], None if unnamed.all() else run_array[rows]))
    return traces


def _rows(text: str) -> Iterator[tuple[int, str, str, str, str]]:
    """The line number, solver, run, evaluations and regret of each row with data."""
    stream = io.StringIO(text)
    above, delimiter, header = _find_header(stream)
    solver, evaluations, regret = map(header.index, _REQUIRED)
    run, width = header.index("run") if "run" in header else None, len(header)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    line = above
    try:
        for cells in reader:
            first, line = line + 1, above + reader.line_num
            if len(cells) != width:
                if not "".join(cells).strip() or (cells[0].startswith("#") and len(cells) < 3):
                    continue
                if "".join(cells[width:]).strip():
                    hint = "; with decimal commas, separate them by semicolons" if delimiter == "," else ""
                    raise InputError(
                        f"line {first} has {len(cells)} fields, but the header has {width}{hint}"
                    )
                if len(cells) <= max(solver, evaluations, run or 0):
                    raise InputError(
                        f"line {first} has only {len(cells)} of the {width} fields of the header"
                    )
                cells += [""] * (width - len(cells))
            name, count = cells[solver].strip(), cells[evaluations].strip()
            if not name:
                if "".join(cells).strip():
                    raise InputError(f"line {first}: the solver is empty; name it on every row")
            elif (
                count[:1].isdigit() or list(map(_column_name, cells[:width])) != header
            ):  # Joined files repeat it.
                yield first, name, "" if run is None else cells[run].strip(), count, cells[regret].strip()
    except csv.Error as error:
        raise InputError(f"line {line + 1}: {error}; is a quotation mark left open?") from None


def _find_header(stream: io.StringIO) -> tuple[int, str, list[str]]:
    """Read up to the header. Returns its line number, its delimiter and the names of its columns."""
    closest: list[str] = []
    for number, line in enumerate(islice(stream, _HEADER_LINES), 1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
            names = list(map(_column_name, cells))
            if set(_REQUIRED) <= set(names):
                if twice := [name for name in (*_REQUIRED, "run") if names.count(name) > 1]:
                    raise InputError(f"line {number}: the header has two columns called {twice[0]}")
                return number, delimiter, names
            closest = max(closest, names, key=lambda found: len(set(found) & set(_REQUIRED)))
    expected = "solver, evaluations, regret and, optionally, run"
    if not closest:
        raise InputError(f"no header in the first {_HEADER_LINES} lines; the columns are {expected}")
    lacking = " or ".join(name for name in _REQUIRED if name not in closest)
    raise InputError(
        f"the header has no column {lacking}: it has {', '.join(closest)[:200]}; expected {expected}"
    )


def _column_name(cell: str) -> str:
    name = cell.strip().lstrip("#\ufeff ").casefold()
    return {"solvers": "solver", "runs": "run", "evaluation": "evaluations", "regrets": "regret"}.get(
        name, name
    )


def _refuse_two_spellings(solvers: dict[str, int], codes: list[int], lines: list[int]) -> None:
    spellings: dict[str, str] = {}
    for name, code in solvers.items():
        first = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if first != name:
            raise InputError(
                f"line {lines[codes.index(code)]}: the solver {name!r} is nearly {first!r}; "
                "spell one solver one way, or give two solvers names that differ more"
            )


def _refuse_dotted_thousands(cells: list[str], lines: list[int]) -> None:
    """Evaluations such as 500 and 1.000, in a file whose other numbers show no decimal comma."""
    dotted = [index for index, cell in enumerate(cells) if "." in cell]
    if 0 < len(dotted) < len(cells) and all(_PATTERNS["comma"].fullmatch(cells[index]) for index in dotted):
        raise _ambiguous(lines[dotted[0]], cells[dotted[0]])


def _ambiguous(line: int, cell: str) -> InputError:
    return InputError(
        f"line {line}: the mark in {cell!r} may set off decimals or thousands; "
        "name the decimal mark with --decimal comma or --decimal point"
    )


def _decimal_mark(columns: dict[str, list[str]], lines: list[int]) -> DecimalMark:
    """The mark shown by the first number that can be read only one way."""
    doubtful = None
    for cells in reversed(columns.values()):
        for line, cell in zip(lines, cells, strict=True):
            if "," in cell or "." in cell:
                point, comma = (pattern.fullmatch(cell) for pattern in _PATTERNS.values())
                if bool(point) != bool(comma):
                    return "point" if point else "comma"
                if point and "," in cell:
                    doubtful = doubtful or (line, cell)
    if doubtful:
        raise _ambiguous(*doubtful)
    return "point"


def _numbers(column: str, cells: list[str], lines: list[int], mark: DecimalMark) -> Array:
    values = np.empty(len(cells))
    pattern, to_python = _PATTERNS[mark], _TO_PYTHON[mark]
    for index, cell in enumerate(cells):
        if pattern.fullmatch(cell):
            values[index] = float(cell.translate(to_python))
        elif cell.casefold() in _MISSING:
            values[index] = np.nan
        else:
            raise InputError(
                f"line {lines[index]}: {cell[:40]!r} in the column {column} "
                f"is not a number with a decimal {mark}"
            )
    return values
