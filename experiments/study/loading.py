"""From a study file to a plan."""

import hashlib
from pathlib import Path

from experiments.codeversion import find_in_folder
from experiments.study.mistakes import Mistake, Mistakes, unknown
from experiments.study.parameter_lists import find_parameter_sweeps
from experiments.study.parts import Spec, modules_of
from experiments.study.plan import Plan
from experiments.study.portfolios import (
    misleading_names,
    resolve_members,
    resolve_schedules,
    tuned_portfolios,
)
from experiments.study.reading import parse_study
from experiments.study.schema import ProblemEntry, SolverEntry, Study
from experiments.study.sweeps import expand
from experiments.study.trial import try_parts
from experiments.study.usercode import user_code
from experiments.textfiles import read_user_text

__all__ = ["load_plan"]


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
