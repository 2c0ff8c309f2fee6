"""From a study file to a plan whose every name is resolved and whose every part has been tried."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from experiments.codeversion import find_in_folder
from experiments.study.mistakes import Mistake, Mistakes, unknown
from experiments.study.parameter_lists import find_parameter_sweeps
from experiments.study.parts import Measure, Spec, modules_of
from experiments.study.portfolios import (
    kind_of,
    misleading_names,
    resolve_members,
    resolve_schedules,
    tuned_portfolios,
)
from experiments.study.reading import parse_study
from experiments.study.schema import ProblemEntry, SolverEntry, Study
from experiments.study.sweeps import Variants, expand
from experiments.study.trial import try_parts
from experiments.study.usercode import user_code
from experiments.textfiles import read_user_text
from noisyopt.schedules.schedule import Schedule

__all__ = ["Plan", "load_plan"]


@dataclass(frozen=True)
class Plan:
    """A study that is ready to run. Its dictionaries go by the user's names, in the order of the file."""

    path: Path
    text: str
    study: Study
    """With an entry for each variant of a sweep."""
    variants: Variants
    folder: Path
    """Where the user's modules are."""
    problems: dict[str, Spec]
    methods: dict[str, Spec]
    """The solvers, then the portfolios. In a tuned one, the paper's schedule holds the place."""
    members: dict[str, list[str]]
    """The names in each portfolio."""
    schedules: dict[str, list[str]]
    """The formulas r, s and lag of each schedule that the file defines or uses."""
    tuned: list[str]
    """The portfolios whose schedules come from pilot runs."""
    notices: list[str]
    """What may make the results misleading."""
    notes: list[str]
    """What else the user should know before the runs."""
    measures: dict[str, Measure] = field(default_factory=dict)
    dimensions: dict[str, int] = field(default_factory=dict)
    versions: dict[tuple[str, ...], str] = field(default_factory=dict)
    """The version of the user's code, for each list of modules that a run needs."""
    libraries: dict[str, dict[str, str]] = field(default_factory=dict)
    """By the `use` of a solver, the versions of the libraries whose optimizers it runs."""

    @property
    def budgets(self) -> list[int]:
        return sorted(set(self.study.budgets))

    def method(self, name: str, tuned: Mapping[str, list[str]]) -> Spec:
        """A method, given the formulas that tuning found for each portfolio on some problem and budget."""
        if name in self.study.solvers:
            return self.methods[name]
        entry = self.study.portfolios[name]
        return {
            "use": kind_of(self.variants["portfolios", name].table, entry),
            "solvers": [self.method(member, tuned) for member in self.members[name]],
            "schedule": tuned.get(name) or self.schedules.get(entry.schedule) or list(Schedule.paper().texts),
            "parameters": {"sharing": entry.sharing, "lag_unit": entry.lag_unit},
        }


def load_plan(path: Path, encoding: str | None = None) -> Plan:
    """Read and check a study. This imports the user's modules, and calls each objective a few times."""
    text, assumed = read_user_text(path, encoding)
    written, sweeps = parse_study(path, text)
    mistakes = Mistakes(path, text)
    study, variants = expand(written, sweeps, mistakes)
    mistakes.raise_any()
    specs = _specs(study, path.parent, mistakes)
    modules = sorted({module for spec in specs.values() for module in modules_of(spec)})
    folder = _code_folder(path, modules)
    with user_code(folder) as code:
        code.version(modules)
        tables: dict[tuple[str, str], Spec] = {}
        for place, spec in specs.items():
            tables.setdefault((place[0], variants[place].table), spec)
        more, notes = find_parameter_sweeps(tables, sweeps, max(study.budgets), code)
        sweeps = {place: keys | more.get(place, {}) for place, keys in sweeps.items()}
        study, variants = expand(written, sweeps, mistakes)
        specs = _specs(study, path.parent, mistakes)
        swept = sorted(
            {key for (section, _), keys in sweeps.items() if section == "problems" for key in keys}
        )
        for key in set(study.distinct_by) - set(swept):
            message = unknown("swept key", key, swept) if swept else "no key of a problem is swept"
            mistakes.add(("distinct_by",), message)
        plan = Plan(
            path,
            text,
            study,
            variants,
            folder,
            problems={name: spec for (section, name), spec in specs.items() if section == "problems"},
            methods={name: spec for (section, name), spec in specs.items() if section == "solvers"},
            members=resolve_members(study, written.portfolios, mistakes),
            schedules=resolve_schedules(study, mistakes),
            tuned=tuned_portfolios(study),
            notices=[*filter(None, [assumed]), *misleading_names(written)],
            notes=notes,
        )
        if not mistakes:
            plan.methods.update({name: plan.method(name, {}) for name in study.portfolios})
        try_parts(plan, code, mistakes)
        plan.notices[:] = dict.fromkeys(plan.notices)  # Variants often have the same.
        for needed in {
            tuple(modules_of(p) + modules_of(m))
            for p in plan.problems.values()
            for m in plan.methods.values()
        }:
            plan.versions[needed] = code.version(needed) if needed else ""
    return plan


def _specs(study: Study, folder: Path, mistakes: Mistakes) -> dict[tuple[str, str], Spec]:
    specs = {}
    for section in ("problems", "solvers"):
        for name, entry in getattr(study, section).items():
            with mistakes.at(section, name):
                more = {"paired": study.common_random_numbers} if section == "problems" else {}
                specs[section, name] = _spec(entry, folder) | more
    return specs


def _spec(entry: ProblemEntry | SolverEntry, folder: Path) -> Spec:
    parameters = entry.model_extra or {}
    spec = {key: getattr(entry, key) for key in type(entry).model_fields}
    hashes = []
    for file in entry.files:
        try:
            with (folder / file).open("rb") as stream:
                hashes.append(hashlib.file_digest(stream, "sha256").hexdigest())
        except (OSError, ValueError) as error:
            raise Mistake(
                "files", f"cannot read {folder / file}: {getattr(error, 'strerror', error)}"
            ) from error
    return spec | {"files": hashes, "parameters": dict(sorted(parameters.items()))}


def _code_folder(path: Path, modules: list[str]) -> Path:
    """The study's folder, or the current one if it holds more of the modules named."""
    tops = {module.partition(".")[0] for module in modules}
    folders = path.resolve().parent, Path.cwd().resolve()
    return max(folders, key=lambda folder: sum(find_in_folder(top, folder) for top in tops))
