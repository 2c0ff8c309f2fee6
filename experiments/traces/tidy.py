"""The one table that every reader gives, and its division into traces."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from experiments.traces.options import ReadOptions
from experiments.traces.trace import Trace
from noisyopt.errors import InputError

__all__ = ["Rows", "joined", "some_names", "tidy_table", "to_traces"]

Names: TypeAlias = str | pd.Categorical
Positions = NDArray[np.intp]

_NAMES = ("solver", "problem", "run")
_MOST_TRACES = 100_000


@dataclass(eq=False)
class Rows:
    """What a reader found in one file."""

    table: pd.DataFrame
    """As `tidy_table` makes it."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    others: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The columns that were not used, by name. One of them may explain why rows repeat."""
    source: str = ""
    unit: str = "line"


def tidy_table(
    solver: Names,
    problem: Names,
    run: Names,
    evaluations: ArrayLike,
    regret: ArrayLike,
    *,
    line: ArrayLike = 0,
    end: ArrayLike = np.nan,
) -> pd.DataFrame:
    """One row for each regret. A name that is not known is "".

    `line` is the row's place in its file. `end` is given where rows come only on improvement: the evaluations
    that the row's run reached.
    """
    counts = np.asarray(evaluations, float)
    names = {
        role: _spread(each, len(counts)) for role, each in zip(_NAMES, (solver, problem, run), strict=True)
    }
    return pd.DataFrame({**names, "evaluations": counts, "regret": regret, "line": line, "end": end})


def joined(parts: Sequence[Names], length: int, separator: str = ", ") -> pd.Categorical:
    """For each row, the names of all the parts together."""
    codes, names = np.zeros(length, np.int64), [""]
    for part in (_spread(each, length) for each in parts):
        labels = list(part.categories)
        codes, pairs = pd.factorize(codes * len(labels) + part.codes)
        names = [
            separator.join(filter(None, (names[p // len(labels)], labels[p % len(labels)]))) for p in pairs
        ]
    merged, distinct = pd.factorize(np.array(names, object))
    return pd.Categorical.from_codes(merged[codes], distinct)


def _spread(names: Names, length: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(length, np.int8), [names]) if isinstance(names, str) else names


def to_traces(files: Sequence[Rows], options: ReadOptions, notes: Sequence[str] = ()) -> list[Trace]:
    """A trace for each solver on each problem, in order of first appearance."""
    table = _Table(files)
    for role in ("solver", "problem"):
        table.refuse_two_spellings(role)
    solvers, problems = table.names["solver"], table.names["problem"]
    groups, pairs = pd.factorize(problems.codes.astype(np.int64) * len(solvers.categories) + solvers.codes)
    if len(pairs) > _MOST_TRACES:
        raise InputError(f"there are {len(pairs):,} pairs of a solver and a problem; check those columns")
    kept_problems = _chosen_problems(list(problems.categories), _listed(options.problems))
    kept_solvers = _chosen_solvers(list(solvers.categories), _listed(options.solvers))
    traces = [
        table.trace(rows, notes)
        for rows in np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        if problems[rows[0]] in kept_problems and solvers[rows[0]] in kept_solvers
    ]
    if not traces:
        raise InputError("none of the chosen solvers has runs on the chosen problems")
    return traces


class _Table:
    """The rows of all the files, one file after another."""

    def __init__(self, files: Sequence[Rows]) -> None:
        self.files = files
        self.starts = np.cumsum([0, *(len(file.table) for file in files)])
        self.names = {
            role: pd.api.types.union_categoricals([f.table[role] for f in files]) for role in _NAMES
        }
        self.evaluations, self.regrets, self.ends = (
            np.concatenate([file.table[column].to_numpy(float) for file in files])
            for column in ("evaluations", "regret", "end")
        )

    def trace(self, rows: Positions, notes: Sequence[str]) -> Trace:
        solver, problem = (str(self.names[role][rows[0]]) for role in ("solver", "problem"))
        files = [self.files[at] for at in np.unique(self._file_of(rows))]
        warnings = [warning for file in files for warning in file.warnings]
        labels = self.names["run"][rows]
        unnamed, held = np.asarray(labels == ""), ~np.isnan(self.ends[rows])
        if unnamed.any() and not unnamed.all():
            raise InputError(
                f"{self._place(rows[unnamed.argmax()])}: the run is empty or missing, but other rows of "
                f"{solver!r} have one"
            )
        if held.any() and not held.all():
            raise InputError(f"{solver!r} has both a log of improvements and a table on {problem}; give one")
        runs = np.unique(labels.codes, return_inverse=True)[
            1
        ]  # Solvers with the same runs number them alike.
        keep = self._without_repeats(rows, runs, bool(unnamed.all()), warnings)
        rows, runs = rows[keep], runs[keep]
        warnings += self._unexplained_differences(rows, runs)
        dimension = re.search(r"\b(?:d|dim|dimension)=(\d+)(?![\d.])", problem)
        return Trace(
            solver,
            self.evaluations[rows],
            self.regrets[rows],
            None if unnamed.all() else runs,
            problem,
            int(dimension[1]) if dimension else None,
            self.ends[rows[np.unique(runs, return_index=True)[1]]] if held.any() else None,
            tuple(dict.fromkeys([*notes, *(note for file in files for note in file.notes)])),
            tuple(dict.fromkeys(warnings)),
        )

    def refuse_two_spellings(self, role: str) -> None:
        spellings: dict[str, str] = {}
        for name in self.names[role].unique():
            first = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
            if first != name:
                raise InputError(
                    f"{self._place(int(np.argmax(self.names[role] == name)))}: the {role} {name!r} is nearly "
                    f"{first!r}; spell one {role} one way, or give two {role}s names that differ more"
                )

    def _without_repeats(self, rows: Positions, runs: Positions, no_runs: bool, warnings: list[str]) -> Any:
        """Which rows to keep. A run may repeat a row exactly, but not give two regrets at one place."""
        order = np.lexsort((self.evaluations[rows], runs))
        repeats = (np.diff(runs[order]) == 0) & (np.diff(self.evaluations[rows[order]]) == 0)
        first, second = rows[order[:-1][repeats]], rows[order[1:][repeats]]
        differ = ~np.isclose(self.regrets[first], self.regrets[second], 0, 0, equal_nan=True)
        if differ.any():
            first, second = first[differ], second[differ]
            causes = self._causes(first, second)
            if causes or not no_runs:
                raise self._repeat_refusal(int(first[0]), int(second[0]), causes)
            warnings.append(
                "Rows repeat their evaluations, and no column tells them apart. They are averaged as runs on "
                "one problem; if they are not, add a column problem."
            )
            return slice(None)
        if len(second):
            warnings.append(f"Rows that repeat another exactly are left out: {len(second):,}.")
        return ~np.isin(rows, second)

    def _causes(self, first: Positions, second: Positions) -> list[str]:
        """The unused columns that differ within pairs of rows and, unlike a time, have few values."""
        if self._file_of(first[0]) != self._file_of(second[0]):
            return ["@file"]
        at = self._file_of(first[0])
        inside = (self._file_of(first) == at) & (self._file_of(second) == at)
        one, other = (rows[inside][:10_000] - self.starts[at] for rows in (first, second))
        found = {
            name: len(set(cells[one].tolist()))
            for name, cells in self.files[at].others.items()
            if ((cells[one] != cells[other]) & (cells[one] == cells[one])).any()
        }
        return sorted((name for name in found if found[name] <= (len(one) + 1) / 2), key=found.__getitem__)

    def _repeat_refusal(self, first: int, second: int, causes: list[str]) -> InputError:
        remedy = "no column explains these duplicates. Add one that names the problem or the run"
        if causes:
            what = "their files" if causes == ["@file"] else ", ".join(causes[:5])
            remedy = (
                f"these duplicates differ in {what}. Say what that means with --column problem={causes[0]}, "
                "or likewise for solver or run"
            )
        return InputError(
            f"{self._place(second)}: {self.names['solver'][first]!r} has a second regret for one run at "
            f"{self.evaluations[first]:,.0f} evaluations, after {self._place(first)}; {remedy}"
        )

    def _unexplained_differences(self, rows: Positions, runs: Positions) -> Iterator[str]:
        """Warn of unused columns that split the runs into groups, as a setting of the problem would."""
        at = self._file_of(rows[0])
        if not self.files[at].others or self._file_of(rows[-1]) != at:
            return
        inside = rows - self.starts[at]
        heads = inside[np.unique(runs, return_index=True)[1]]
        for name, cells in self.files[at].others.items():
            values = sorted({str(cell).removesuffix(".0") for cell in cells[heads].tolist()})
            if 1 < len(values) < len(heads) and (cells[inside] == cells[heads[runs]]).all():
                yield (
                    f"Runs that differ in the column {name} ({', '.join(values)[:80]}) are pooled. If it "
                    f"tells problems apart, give --column problem={name}."
                )

    def _file_of(self, rows: Any) -> Any:
        return np.searchsorted(self.starts, rows, side="right") - 1

    def _place(self, row: int) -> str:
        file = self.files[at := self._file_of(row)]
        return f"{file.source}, {file.unit} {file.table['line'].iloc[row - self.starts[at]]}"


def _listed(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _chosen_problems(problems: list[str], wanted: Sequence[str]) -> set[str]:
    def words(name: str) -> set[str]:
        return set(re.findall(r"[^\s,()]+", name.casefold()))

    chosen = set() if wanted else set(problems)
    for name in wanted:
        found = [name] if name in problems else [each for each in problems if words(name) <= words(each)]
        if not found:
            raise InputError(f"there is no problem {name!r}; the traces have {some_names(problems)}")
        chosen.update(found)
    return chosen


def _chosen_solvers(solvers: list[str], wanted: Sequence[str]) -> set[str]:
    if unknown := [name for name in wanted if name not in solvers]:
        raise InputError(f"there is no solver {unknown[0]!r}; the traces have {some_names(solvers)}")
    return set(wanted or solvers)


def some_names(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
    return ", ".join(map(repr, names[:12])) + more if any(names) else "no names"
