"""The index files of COCO and IOHexperimenter, which name the solver and the problem of each data file."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from experiments.textfiles import read_user_text
from experiments.traces.files import File
from noisyopt.errors import InputError

__all__ = ["Entry", "Index", "is_index"]

# What these tools call a solver that the user did not name. Its folder then tells it from others.
_NO_NAMES = {"", "ALG", "algorithm_name", "PUT ALGORITHM NAME", "not-specified"}


@dataclass(frozen=True)
class Entry:
    """What is known of one data file. A solver or a problem that is not known is ""."""

    solver: str
    problem: str
    ends: tuple[float, ...] = ()
    """The evaluations of each run."""
    maximized: bool | None = None


def is_index(path: Path) -> bool:
    return path.suffix == ".info" or path.match("IOHprofiler_f*.json")


class Index:
    """The index files met so far, each read once."""

    def __init__(self, encoding: str | None) -> None:
        self.notes: list[str] = []
        self._encoding = encoding
        self._files: dict[Path, dict[Path, Entry]] = {}
        self._folders: dict[Path, dict[Path, Entry]] = {}

    def entries(self, index: Path) -> dict[Path, Entry]:
        """The data files that an index file lists."""
        index = index.resolve()
        if index not in self._files:
            text, notice = read_user_text(index, self._encoding)
            self.notes += filter(None, [notice])
            try:
                pairs = list(_of_info(text) if index.suffix == ".info" else _of_json(text))
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                raise InputError(f"{index} is damaged: {type(error).__name__}: {error}") from None
            entries = self._files[index] = {}
            for name, entry in pairs:
                _add(entries, (index.parent / name.strip().replace("\\", "/")).resolve(), entry)
        return self._files[index]

    def describe(self, file: File) -> Entry:
        """The entry of a data file, from an index beside it or beside its folder, or else from its name."""
        if file.path is None:
            return Entry("", "")
        data = file.path.resolve()
        in_folder = re.match(r"data_f[^_]+(?:_(.+))?", data.parent.name)
        listed = (self._listed_in(folder).get(data.with_suffix(".dat")) for folder in data.parents[:2])
        if (entry := next(filter(None, listed), None)) is None:
            named = re.search(r"_(f\d+)_DIM(\d+)", data.name)
            title = f" {in_folder[1]}" if in_folder and in_folder[1] else ""
            entry = Entry("", f"{named[1]}{title}, d={named[2]}" if named else "")
        if entry.solver in _NO_NAMES:
            return replace(entry, solver=data.parents[1 if in_folder else 0].name if entry.problem else "")
        return entry

    def _listed_in(self, folder: Path) -> dict[Path, Entry]:
        if folder not in self._folders:
            self._folders[folder] = {}
            for index in sorted([*folder.glob("*.info"), *folder.glob("IOHprofiler_f*.json")]):
                for data, entry in self.entries(index).items():
                    _add(self._folders[folder], data, entry)
        return self._folders[folder]


def _add(entries: dict[Path, Entry], data: Path, entry: Entry) -> None:
    """An experiment that is resumed lists its data file again, with the further runs."""
    earlier = entries.get(data, replace(entry, ends=()))
    if (earlier.solver, earlier.problem) != (entry.solver, entry.problem):
        raise InputError(
            f"{data} holds runs of both {earlier.solver} on {earlier.problem} and {entry.solver} on "
            f"{entry.problem}; give each solver a folder of its own"
        )
    entries[data] = replace(entry, ends=earlier.ends + entry.ends)


def _of_info(text: str) -> Iterator[tuple[str, Entry]]:
    """COCO's index, which older versions of IOHexperimenter wrote too."""
    fields: dict[str, str] = {}
    for line in (line.strip() for line in text.split("\n") if not line.lstrip().startswith("%")):
        if re.search(r"\bfuncId\s*=", line):
            pairs = re.findall(r"""(\w+)\s*=\s*('.*?'(?=\s*,|$)|"[^"]*"|[^,]*)""", line)
            fields = {name: value.strip().strip("'\"") for name, value in pairs}
        elif fields:
            suite = fields.get("suite", "bbob")
            suite = "" if suite.lower() in ("bbob", "bbob-noisy") else suite
            function = " ".join(filter(None, [suite, f"f{fields['funcId']}", fields.get("funcName")]))
            maximized = fields["maximization"].upper().startswith("T") if "maximization" in fields else None
            for name, runs in re.findall(r"([^,]+\.dat)((?:\s*,\s*\d+:[^,]*)*)", line):
                ends = tuple(float(count) for count in re.findall(r"\d+:(\d[\d.e+]*)\|", runs))
                yield name, Entry(fields.get("algId", ""), f"{function}, d={fields['DIM']}", ends, maximized)


def _of_json(text: str) -> Iterator[tuple[str, Entry]]:
    # IOHexperimenter writes Windows paths with single backslashes, and inf and nan as C does.
    text = re.sub(r'(?<="path": ")[^"]*', lambda path: re.sub(r"\\+", "/", path[0]), text)
    index = json.loads(re.sub(r"(?<=[\[ ])-?(inf|nan)(?=[,\]}])", "null", text))
    settings = [
        f"{name}={value}" for each in index.get("experiment_attributes", ()) for name, value in each.items()
    ]
    solver = index["algorithm"]["name"] + (f" ({', '.join(settings)})" if settings else "")
    for scenario in index["scenarios"]:
        problem = f"f{index['function_id']} {index['function_name']}, d={scenario['dimension']}"
        ends = tuple(float(run["evals"]) for run in scenario["runs"])
        yield scenario["path"], Entry(solver, problem, ends, bool(index["maximization"]))
