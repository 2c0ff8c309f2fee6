"""From a study file to a plan whose every name is resolved and whose every part has been tried."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from experiments.codeversion import find_in_folder
from experiments.starts import draw_start
from experiments.study.mistakes import Mistake, Mistakes, unknown
from experiments.study.parts import Measure, Spec, Target, build_method, build_target, modules_of
from experiments.study.reading import parse_study
from experiments.study.runs import evaluate, run_once
from experiments.study.schema import ProblemEntry, SolverEntry, Study
from experiments.study.usercode import UserCode, global_seed, user_code
from experiments.textfiles import read_text
from noisyopt.blackbox.settings import check_settings
from noisyopt.errors import InputError
from noisyopt.schedules.schedule import Schedule

__all__ = ["Plan", "load_plan"]

_SCHEDULES = {"paper": Schedule.paper, "no_lag": Schedule.no_lag, "example1": Schedule.example1}


@dataclass(frozen=True)
class Plan:
    """A study that is ready to run. Its dictionaries go by the user's names, in the order of the file."""

    path: Path
    text: str
    study: Study
    folder: Path
    """Where the user's modules are."""
    problems: dict[str, Spec]
    measures: dict[str, Measure]
    methods: dict[str, Spec]
    """The solvers, then the portfolios."""
    members: dict[str, list[str]]
    """The names in each portfolio."""
    schedules: dict[str, list[str]]
    """The formulas r, s and lag of each schedule that the file defines or uses."""
    versions: dict[tuple[str, ...], str]
    """The version of the user's code, for each list of modules that a run needs."""
    notices: list[str]


def load_plan(path: Path) -> Plan:
    """Read and check a study. This imports the user's modules, and calls each objective twice."""
    text = read_text(path)
    study, mistakes = parse_study(path, text), Mistakes(path, text)
    problems: dict[str, Spec] = {}
    methods: dict[str, Spec] = {}
    for section, specs in [("problems", problems), ("solvers", methods)]:
        for name, entry in getattr(study, section).items():
            with mistakes.at(section, name):
                specs[name] = _spec(name, entry, path.parent)
    schedules = _schedules(study, mistakes)
    members = _members(study, mistakes)
    folder = _code_folder(path, [*problems.values(), *methods.values()])
    plan = Plan(path, text, study, folder, problems, {}, methods, members, schedules, {}, [])
    if not mistakes:
        methods |= {name: _method_spec(name, plan) for name in study.portfolios}
    with user_code(folder) as code:
        code.version(
            [module for spec in [*problems.values(), *methods.values()] for module in modules_of(spec)]
        )
        _try_parts(plan, code, mistakes)
        mistakes.raise_any()
        for modules in {
            tuple(modules_of(p) + modules_of(m)) for p in problems.values() for m in methods.values()
        }:
            plan.versions[modules] = code.version(modules) if modules else ""
    return plan


def _spec(name: str, entry: ProblemEntry | SolverEntry, folder: Path) -> Spec:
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
    return spec | {"use": entry.use or name, "files": hashes, "parameters": dict(sorted(parameters.items()))}


def _schedules(study: Study, mistakes: Mistakes) -> dict[str, list[str]]:
    schedules = {}
    for name, entry in study.schedules.items():
        try:
            schedules[name] = list(Schedule(entry.r, entry.s, entry.lag).texts)
        except InputError as error:
            mistakes.add(("schedules", name, *re.findall(r"^(r|s|lag)\b", str(error))), str(error))
    for name, portfolio in study.portfolios.items():
        if portfolio.schedule in study.schedules:
            continue
        if portfolio.schedule in _SCHEDULES:
            schedules[portfolio.schedule] = list(_SCHEDULES[portfolio.schedule]().texts)
        else:
            message = unknown("schedule", portfolio.schedule, [*study.schedules, *_SCHEDULES])
            mistakes.add(("portfolios", name, "schedule"), message)
    return schedules


def _members(study: Study, mistakes: Mistakes) -> dict[str, list[str]]:
    members, known = {}, list(study.solvers)
    for name, portfolio in study.portfolios.items():
        if name in study.solvers:
            mistakes.add(("portfolios", name), "a solver has this name too")
        members[name] = portfolio.solvers or list(study.solvers)
        for position, member in enumerate(members[name]):
            place = ("portfolios", name, "solvers", position)
            if member in members[name][:position]:
                mistakes.add(place, f"{member!r} is listed twice; for two copies, define it under two names")
            elif member not in known:
                later = f"the portfolio {member!r} must be defined above the one that holds it"
                mistakes.add(place, later if member in study.portfolios else unknown("solver", member, known))
        known.append(name)
    return members


def _method_spec(name: str, plan: Plan) -> Spec:
    if name in plan.study.solvers:
        return plan.methods[name]
    entry = plan.study.portfolios[name]
    return {
        "use": entry.use or ("NOPA" if name.upper() == "NOPA" else "INOPA"),
        "solvers": [_method_spec(member, plan) for member in plan.members[name]],
        "schedule": plan.schedules[entry.schedule],
        "parameters": {"sharing": entry.sharing, "lag_unit": entry.lag_unit},
    }


def _code_folder(path: Path, specs: list[Spec]) -> Path:
    """The study's folder, or the current one if it holds more of the modules named."""
    tops = {module.partition(".")[0] for spec in specs for module in modules_of(spec)}
    folders = path.resolve().parent, Path.cwd().resolve()
    return max(folders, key=lambda folder: sum(find_in_folder(top, folder) for top in tops))


def _try_parts(plan: Plan, code: UserCode, mistakes: Mistakes) -> None:
    """Build each part, and once all are sound start each method on each problem."""
    budget, dimension = max(plan.study.budgets), 2
    for name, problem in plan.problems.items():
        with mistakes.at("problems", name), code.blamed(problem["use"]):
            with global_seed(0):
                target = build_target(problem, code)
            plan.measures[name], dimension = target.measure, target.dimension
            plan.notices.extend(f"{name}: {notice}" for notice in _try_target(problem, target))
    for name, method in plan.methods.items():
        if name in plan.study.solvers:
            with mistakes.at("solvers", name), code.blamed(method["use"]), global_seed(0):
                build_method(method, code, dimension, budget)
    mistakes.raise_any()
    for name, method in plan.methods.items():
        section = "solvers" if name in plan.study.solvers else "portfolios"
        with mistakes.at(section, name), code.blamed(method["use"]):
            for problem in plan.problems.values():
                run_once(problem, method, [], budget, 0, 0, code)
        mistakes.raise_any()


def _try_target(problem: Spec, target: Target) -> list[str]:
    x0, _ = draw_start(target.objective, problem["x0"], 0, 0)
    try:
        x = check_settings(x0, 1, None, None, problem["bounds"], 0).x0
    except InputError as error:
        raise Mistake("bounds", str(error)) from error
    notices = []
    first, second = (evaluate(problem, target, x, seed=0) for _ in range(2))
    if not np.isclose(first, second, rtol=1e-12, atol=0, equal_nan=True):
        notices.append(
            "two calls with the same seed gave different values, so the seed does not fix these results. If "
            "the function keeps a seeded generator of its own, runs may repeat each other's noise and the "
            "intervals be too narrow. Give it a parameter `rng`, and draw from that."
        )
    if target.truth is not None:
        with global_seed(0):
            value = target.truth(x)
        if problem["minimum"] is not None and value < problem["minimum"]:
            raise Mistake("minimum", f"is not the lowest value: the true value at x0 is {value:g}")
    if target.measure == "value":
        notices.append("give `minimum`, the lowest true value, to get regrets and slopes.")
    if target.measure == "estimate" and problem["minimum"] is not None:
        notices.append("`minimum` is not used: regrets and slopes also need `true_value`.")
    return notices
