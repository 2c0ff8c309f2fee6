"""Read traces from files, folders, archives, open files and DataFrames, whichever tool wrote them."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.traces.columns import natural_order
from experiments.traces.files import File, NoTraces, extract
from experiments.traces.formats import coco, iohprofiler, nevergrad, optuna, pycma
from experiments.traces.formats.index import Index, is_index
from experiments.traces.formats.table import read_table
from experiments.traces.naming import name_by_place
from experiments.traces.options import DecimalMark, ReadOptions
from experiments.traces.sheets import Sheet, is_workbook, sheet_of_frame, sheet_of_text, sheets_of_workbook
from experiments.traces.tidy import Rows, some_names, to_traces
from experiments.traces.trace import Trace
from noisyopt.errors import InputError

__all__ = ["DecimalMark", "Trace", "read_traces", "require_one_problem"]

_COMPANIONS = {".tdat", ".mdat", ".rdat", ".cdat", ".idat"}  # of a .dat file
_SOUGHT = {".csv", ".tsv", ".txt", ".dat", ".tdat", ".xlsx", ".json", ".jsonl", ".log", ".db", ".sqlite3"}
_PACKED = {".gz", ".bz2", ".xz"}
_HEAD = 20_000  # The characters that tell a format.


def read_traces(path: Any, decimal: DecimalMark | None = None, **options: Any) -> list[Trace]:
    """A trace for each solver on each problem, in order of first appearance.

    `path` is a file, a folder, an open file or a DataFrame, or a list of these. The options are
    `columns`, `minimum`, `maximum`, `true_value`, `problems`, `solvers` and `encoding`, as for `fit_traces`.
    A list of traces is returned as it is.
    """
    reader = _Reader(ReadOptions(decimal, **options))
    sources = (
        list(path) if isinstance(path, list | tuple | Iterator) and not hasattr(path, "read") else [path]
    )
    if sources and all(isinstance(source, Trace) for source in sources):
        if options:
            raise InputError(f"these traces are already read, so {', '.join(options)} cannot apply")
        return sources
    for source in sources:
        reader.add(source)
    files = [rows for rows in reader.files if len(rows.table)]
    if not files:
        raise InputError("there are no traces to read" if not reader.files else "the files hold no rows")
    name_by_place(files, reader.options)
    traces = to_traces(files, reader.options, [*reader.index.notes, *reader.notes])
    if reader.options.optimum is not None and len({trace.problem for trace in traces}) > 1:
        note = f"The one optimum {reader.options.optimum:g} is used for every problem."
        return [replace(trace, notes=(*trace.notes, note)) for trace in traces]
    return traces


def require_one_problem(traces: list[Trace]) -> list[Trace]:
    """The traces, unless they are of several problems."""
    problems = list(dict.fromkeys(trace.problem for trace in traces))
    if len(problems) > 1:
        raise InputError(
            f"the traces are of {len(problems):,} problems, which cannot be pooled; choose one with "
            f"--problem: {some_names(problems)}"
        )
    return traces


class _Reader:
    """Gathers the rows of the sources, reading each file once."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.index = Index(options.encoding)
        self.files: list[Rows] = []
        self.notes: list[str] = []
        self._seen: set[Path] = set()
        self._archive: tuple[str, str] | None = None

    def add(self, source: Any) -> None:
        if isinstance(source, pd.DataFrame):
            name = f"DataFrame {len(self.files) + 1}" if self.files else "DataFrame"
            with _blamed(name):
                self._keep(self._of_sheet(sheet_of_frame(source), name), name)
        elif hasattr(source, "read"):
            self._add_file(File.of_stream(source))
        elif not isinstance(source, str | os.PathLike):
            kind = type(source).__name__
            raise InputError(f"traces come from a path, an open file or a pandas DataFrame, not a {kind}")
        elif (path := Path(source).expanduser()).is_dir():
            self._add_folder(path)
        else:
            self._add_path(path)

    def _add_folder(self, folder: Path) -> None:
        if (folder / "results.json").is_file() and (folder / "traces.csv").is_file():  # A study's output.
            self._add_path(folder / "traces.csv")
            return
        before, skipped = len(self.files), {}
        for path in sorted(
            filter(Path.is_file, folder.rglob("*")), key=lambda each: natural_order(str(each))
        ):
            suffix = Path(path.stem).suffix if path.suffix in _PACKED else path.suffix
            hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.relative_to(folder).parts)
            if (suffix.lower() in _SOUGHT or is_index(path)) and not hidden and path.name != "version.txt":
                try:
                    self._add_path(path)
                except NoTraces as error:
                    skipped[str(path.relative_to(folder))] = error
        if len(self.files) == before and not any(
            path.is_relative_to(folder.resolve()) for path in self._seen
        ):
            raise InputError(f"{self._name(folder)} holds no file of traces")
        if len(self.files) == before and skipped:
            raise InputError(f"{self._name(folder)} holds no traces. {next(iter(skipped.values()))}")
        if skipped:
            self.notes.append(
                f"In {self._name(folder)}, these files hold no traces that are recognised, and are skipped: "
                f"{', '.join(skipped)[:300]}."
            )

    def _add_path(self, path: Path) -> None:
        if is_index(path) and path.is_file():
            self._add_index(path)
            return
        if path.suffix in _COMPANIONS and path.is_file() and path.with_suffix(".dat").is_file():
            path = path.with_suffix(".dat")
        path = pycma.main_file(path, self.options)
        if path.resolve() not in self._seen:
            self._seen.add(path.resolve())
            self._add_file(File.read(path, self._name(path)))

    def _add_index(self, index: Path) -> None:
        listed = self.index.entries(index)
        found = {data: [p for p in (data, data.with_suffix(".tdat")) if p.is_file()] for data in listed}
        missing = [data.name for data, paths in found.items() if not paths]
        if not listed:
            raise NoTraces(f"{self._name(index)} lists no data files of a suite with a single objective")
        if len(missing) == len(listed):
            raise NoTraces(f"{self._name(index)} is only an index, and its data file {missing[0]} is missing")
        if missing:
            self.notes.append(f"{self._name(index)} lists data files that are missing: {', '.join(missing)}.")
        for paths in filter(None, found.values()):
            self._add_path(index.parent / os.path.relpath(paths[0], index.resolve().parent))

    def _add_file(self, file: File) -> None:
        if is_workbook(file):
            with _blamed(file.name):
                self._add_workbook(file)
        elif file.starts_with(b"PK\x03\x04") or file.starts_with(b"ustar", 257):
            self._add_archive(file)
        elif file.starts_with(optuna.SQLITE):
            with _blamed(file.name):
                self._keep(optuna.read_storage(file, self.options), file.name)
        else:
            text, notice = file.decoded(self.options.encoding)
            with _blamed(file.name):
                self._keep(self._of_text(file, text), file.name, notice)

    def _add_archive(self, file: File) -> None:
        if self._archive:
            raise NoTraces(f"{file.name} is an archive within an archive; unpack it")
        with tempfile.TemporaryDirectory() as parent:
            # A solver without a name takes that of its folder.
            folder = Path(parent) / (Path(file.name).name.partition(".")[0] or "archive")
            extract(file, folder)
            self._archive = str(folder), file.name
            try:
                self._add_folder(folder)
            finally:
                self._archive = None

    def _add_workbook(self, file: File) -> None:
        found, skipped = {}, {}
        sheets = sheets_of_workbook(file, self.options)
        for sheet in sheets:
            try:
                with _blamed(f"sheet {sheet.title}"):
                    found[sheet.title] = self._of_sheet(sheet, file.name)
            except NoTraces as error:
                skipped[sheet.title] = error
        if not found:
            raise next(iter(skipped.values()))
        notice = f"In {file.name}, these sheets hold no traces: {', '.join(skipped)}." if skipped else None
        for title, rows in found.items():
            self._keep(rows, f"{file.name}/{title}" if len(found) > 1 else file.name, notice)

    def _of_text(self, file: File, text: str) -> Sequence[Rows]:
        head, options = text[:_HEAD], self.options
        if coco.is_coco(head):
            return [coco.read_coco(file, text, self.index.describe(file), options)]
        if iohprofiler.is_ioh(head):
            return [iohprofiler.read_ioh(file, text, self.index.describe(file), options)]
        if pycma.is_pycma(head):
            return [pycma.read_pycma(file, text, options)]
        if nevergrad.is_nevergrad(head):
            return [nevergrad.read_nevergrad(file, text, options)]
        if optuna.is_journal(head):
            return optuna.read_journal(file, text, options)
        if head.lstrip().startswith(("{", "[{", "[\n")):
            raise NoTraces("of JSON, only the logs of IOHexperimenter, nevergrad and Optuna can be read")
        return self._of_sheet(sheet_of_text(text, options), file.name)

    def _of_sheet(self, sheet: Sheet, name: str) -> Sequence[Rows]:
        if optuna.is_trial_table(sheet) and "evaluations" not in self.options.columns:
            return optuna.read_trial_table(sheet, name, self.options)
        return [read_table(sheet, self.options)]

    def _keep(self, found: Sequence[Rows], name: str, notice: str | None = None) -> None:
        for rows in found:
            rows.source = name
            rows.notes[:0] = filter(None, [notice])
            self.files.append(rows)

    def _name(self, path: Path) -> str:
        """What messages call a path: one that was unpacked goes by the name of its archive."""
        return str(path).replace(*self._archive, 1) if self._archive else str(path)


@contextmanager
def _blamed(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__
