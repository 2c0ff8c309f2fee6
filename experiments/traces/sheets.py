"""The cells of a table, from delimited text, a workbook or a DataFrame, before they have a meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from experiments.traces.columns import header_score
from experiments.traces.files import File, NoTraces, lines_of, require_small
from experiments.traces.options import ReadOptions
from noisyopt.errors import InputError

__all__ = ["TEXT", "Cells", "Sheet", "is_workbook", "sheet_of_frame", "sheet_of_text", "sheets_of_workbook"]

Cells = NDArray[Any]
"""One column: floats where the source holds only numbers, and otherwise text without outer spaces."""

TEXT = np.dtypes.StringDType()
_DELIMITERS = ",;\t| "
_HEADER_LINES = 100
_CHUNK = 2_000  # rows


@dataclass(frozen=True, eq=False)
class Sheet:
    names: list[str]
    columns: list[Cells]
    lines: NDArray[np.int64]
    """The number of each row in its source, for messages."""
    unit: str = "line"
    title: str = ""
    """The name of the sheet, if a workbook has several with traces."""

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def keep(self, rows: NDArray[Any]) -> "Sheet":
        return replace(self, columns=[cells[rows] for cells in self.columns], lines=self.lines[rows])


def sheet_of_text(text: str, options: ReadOptions) -> Sheet:
    """The table in a text, with its header and its delimiter found."""
    head = [line[:100_000] for line in islice(lines_of(text), _HEADER_LINES + 10)]
    tried = {delimiter: [_split(line, delimiter) for line in head] for delimiter in _DELIMITERS}
    scored = {delimiter: _find_header(rows, options) for delimiter, rows in tried.items()}
    delimiter = max(scored, key=lambda each: scored[each][0])
    above = scored[delimiter][1]
    names = _names(tried[delimiter][above]) if head else []
    if not any(names):
        raise _no_header()
    chunks, numbers = [np.empty((0, len(names)), TEXT)], [np.empty(0, np.int64)]
    rows = _rows(islice(lines_of(text), above + 1, None), delimiter, len(names), above + 1)
    while chunk := list(islice(rows, _CHUNK)):
        numbers.append(np.array([line for line, _ in chunk]))
        chunks.append(np.strings.strip(np.array([cells for _, cells in chunk], TEXT)))
    columns = [np.concatenate([chunk[:, at] for chunk in chunks]) for at in range(len(names))]
    return Sheet(names, columns, np.concatenate(numbers))


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame's columns, and the levels of its index that have names."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    if frame.empty:
        raise InputError("there is no row")
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    columns = [_cells(frame.iloc[:, at]) for at in range(len(names))]
    return Sheet([name.strip() for name in names], columns, np.arange(len(frame)), "row")


def is_workbook(file: File) -> bool:
    if not (isinstance(file.data, bytes) and file.starts_with(b"PK\x03\x04")):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            require_small(sum(member.file_size for member in archive.infolist()), file.name)
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile as error:
        raise InputError(f"{file.name} is a damaged zip archive or workbook: {error}") from None


def sheets_of_workbook(file: File, options: ReadOptions) -> list[Sheet]:
    """The tables of an xlsx file, each under the title of its sheet."""
    assert isinstance(file.data, bytes)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles.
            frames = pd.read_excel(io.BytesIO(file.data), None, header=None, dtype=object, na_filter=False)
    except Exception as error:  # A damaged workbook raises whatever its XML leads to.
        raise InputError(f"the workbook cannot be read: {error}") from None
    sheets = []
    for title, frame in frames.items():
        head = [[str(cell) for cell in row] for row in frame.head(_HEADER_LINES + 10).to_numpy()]
        above = _find_header(head, options)[1]
        if len(frame) > above + 1:
            body = frame.iloc[above + 1 :].map(lambda cell: None if cell == "" else cell).infer_objects()
            columns = [_cells(body[column]) for column in body]
            sheets.append(Sheet(_names(head[above]), columns, body.index.to_numpy() + 1, "row", str(title)))
    if not sheets:
        raise _no_header()
    return sheets


def _no_header() -> NoTraces:
    expected = "solver, evaluations, regret and, optionally, run and problem"
    return NoTraces(f"no header in the first {_HEADER_LINES} lines; the columns are {expected}")


def _cells(column: pd.Series) -> Cells:
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and column.abs().max() < 2**53):
        return np.asarray(column.to_numpy(float, na_value=np.nan))
    return np.strings.strip(column.astype(object).where(column.notna(), "").map(str).to_numpy().astype(TEXT))


def _names(cells: Sequence[str]) -> list[str]:
    names = [cell.strip().lstrip("\ufeff") for cell in cells]
    return [names[0].lstrip("#% "), *names[1:]] if names else []


def _spaced(line: str) -> str:
    return line.replace("\t", " ").strip()


def _split(line: str, delimiter: str) -> list[str]:
    line = _spaced(line).lstrip("#% ") if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _find_header(rows: list[list[str]], options: ReadOptions) -> tuple[tuple[int, ...], int]:
    """How much the likeliest row looks like a header, and its position.

    A header has known names, and below it a row as wide that holds a number. A title seldom has both.
    """
    best: tuple[tuple[int, ...], int] = (), 0
    for at, cells in enumerate(rows[:_HEADER_LINES]):
        if sum(map(bool, cells)) > 1:
            below = [row for row in rows[at + 1 : at + 10] if re.search(r"\d", "".join(row))]
            fits = bool(below) and len(below[0]) == len(cells)
            known = header_score(cells, options)
            if (score := (known + (fits and known > 0), fits)) > best[0]:
                best = score, at
    return best


def _rows(lines: Iterable[str], delimiter: str, width: int, above: int) -> Iterator[tuple[int, list[str]]]:
    """The line number and the `width` cells of each row."""
    lines = map(_spaced, lines) if delimiter == " " else lines
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), above
    try:
        for cells in reader:
            first, line = line + 1, above + reader.line_num
            if len(cells) != width:
                if not "".join(cells).strip() or cells[0].lstrip("\ufeff").startswith(("#", "%")):
                    continue
                cells = _fitted(cells, delimiter, width, first, line)
            yield first, cells
    except csv.Error as error:
        raise InputError(f"line {line + 1}: {error}; is a quotation mark left open?") from None


def _fitted(cells: list[str], delimiter: str, width: int, first: int, last: int) -> list[str]:
    """A row of another width than the header, padded or cut if that loses nothing."""
    if last > first:
        raise InputError(f"line {first}: a quotation mark is left open")
    if delimiter == " " and not any(re.fullmatch(r"[-+\d.,e]+", cell, re.I) for cell in cells[1:]):
        cells = [" ".join(cells)]  # Words, not a row.
    elif delimiter == " " or "".join(cells[width:]).strip():
        hints = {",": "; with decimal commas, separate them by semicolons", " ": "; quote names with spaces"}
        raise InputError(
            f"line {first} has {len(cells)} fields, but the header has {width}{hints.get(delimiter, '')}"
        )
    return (cells + [""] * width)[:width]
