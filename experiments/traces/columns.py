"""Tell from the names in a header what each column of a table holds."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from experiments.traces.files import NoTraces
from experiments.traces.options import ReadOptions
from noisyopt.errors import InputError

__all__ = ["PLACES", "ROW", "Layout", "find_layout", "header_score", "key", "natural_order", "run_in_name"]

# In place of a column, a name may come from the file or its folder, and evaluations from counting the rows.
PLACES = ("@file", "@folder")
ROW = "@row"

# The usual names, as `key` spells them. Within a role, an earlier group goes before a later one.
_ITERATIONS = "iteration iterations iter iters generation generations gen trial trials"
_USUAL = {
    "solver": [
        "solver solvers",
        "algorithm algorithms algo alg optimizer optimiser method solvername algorithmname algname algid "
        "optimizername methodname",
        "strategy sampler",
    ],
    "evaluations": [
        "evaluations evaluation",
        "evals eval nevals neval numevals nevaluations numevaluations evalcount evaluationcount fevals "
        "feval nfev nfevs nfe fe fes funcevals functionevals functionevaluations functionevaluation "
        "numberofevaluations calls ncalls functioncalls queries",
        "budget samples nsamples",
        _ITERATIONS,
        "n",
    ],
    "regret": [
        "regret regrets",
        "simpleregret sr",
        "bestregret optimalitygap suboptimality gap error precision deltaf ffopt",
        "meanregret regretmean avgregret averageregret medianregret regretmedian meansimpleregret",
    ],
    "run": [
        "run runs",
        "runid runno runnumber runindex runidx",
        "seed seeds randomseed rngseed",
        "rep repeat repetition replicate replication macrorep",
        "trial trialid",
    ],
    "dimension": ["dimension dimensions dim dims ndim ndims dimensionality", "d"],
}
_PROBLEMS = (
    "suite problem problems problemname problemid function functionname functionid func funcname funcid fid "
    "fname testfunction benchmark task dataset noise noiselevel noisesd noisestd noisesigma noisetype"
)
# Values of the function, which are regrets only once the optimum is known.
_VALUES = re.compile(
    r"(current|raw|true|noisy|mean|min|best|bestsofar)?(f|fx|y|fval|fvalue|value|fitness|loss|cost|score|"
    r"objective|objectivevalue|functionvalue|reward)(best|min|sofar)?|g?best.*"
)
_NO_SOLVERS = re.compile(
    r"(^|[^a-z])(time|seconds|sec|elapsed|duration|sigma|step|std|sd|se|stderr|var|min|max|mean|median|avg|"
    r"average|low|lower|high|upper|ci|log|log10|cum|cumulative|best|worst|unnamed|index|id|[xy]\d*)($|[^a-z])"
)
_RUN_IN_NAME = re.compile(r"(?:^|[\W_]+)(?:run|seed|rep|trial)[\W_]*\d+(?![a-z\d])", re.I)


@dataclass(frozen=True)
class Layout:
    """The positions of the columns that hold each role. Several columns for one role name it together."""

    solver: list[int]
    problem: list[int]
    dimension: list[int]
    run: list[int]
    instance: list[int]
    """Numbered instances are runs, as in COCO. Named ones are problems."""
    evaluations: int | None
    """None if the rows are counted, or if the evaluations stand in the header, above `regret`."""
    regret: list[int]
    """Several in a wide table, which has a column for each solver, run or number of evaluations."""
    point: list[int]
    others: list[int]
    counts_iterations: bool


def key(name: str) -> str:
    """A name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def natural_order(name: str) -> str:
    """A key that sorts alphabetically, but x2 before x10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def run_in_name(name: str) -> str | None:
    """What is left of a name such as "cma_seed3" without its run; None if it names no run."""
    rest = _RUN_IN_NAME.sub("", name)
    return None if rest == name else rest.strip("_-./ ")


def header_score(names: Sequence[str], options: ReadOptions) -> int:
    """The number of roles that these names would fill."""
    keys = set(map(key, names))
    usual = {role: " ".join(groups).split() for role, groups in _USUAL.items()}
    usual["Optuna's columns"] = ["number", "datetimestart"]
    return sum(not keys.isdisjoint([*words, *map(key, options.named(role))]) for role, words in usual.items())


def find_layout(names: Sequence[str], wordy: Collection[int], options: ReadOptions) -> Layout:
    """The layout of a header, from the user's choices and then from the usual names.

    The columns at the positions `wordy` hold no numbers.
    """
    given = {role: _positions(role, names, options) for role in options.columns}
    taken = {position for positions in given.values() for position in positions}
    free = {at: key(name) for at, name in enumerate(names) if at not in taken}

    def take(positions: list[int]) -> list[int]:
        for position in positions:
            del free[position]
        return positions

    def matching(pattern: str | re.Pattern[str]) -> list[int]:
        return [at for at, name in free.items() if re.fullmatch(pattern, name)]

    def usual(role: str) -> list[int]:
        if given.get(role) or options.named(role) == [ROW]:
            return given[role]
        found = next(filter(None, (matching(group.replace(" ", "|")) for group in _USUAL[role])), [])
        if len(found) > 1:
            first, second = (names[at] for at in found[:2])
            if key(first) == key(second):
                raise InputError(f"the header has two columns called {key(first)}")
            raise InputError(f"both {first} and {second} may be the {role}; choose with --column {role}=NAME")
        return take(found)

    solver, evaluations, regret, run, dimension = map(usual, _USUAL)
    problem = given.get("problem", []) + take(matching(_PROBLEMS.replace(" ", "|")))
    instance = take(matching("instance|instanceid|iid"))
    point, counted = [], bool(evaluations) or options.named("evaluations") == [ROW]
    if options.true_value is not None:
        point, regret = given.get("point") or take(matching(r"x\d*")), []
        if not point:
            raise _refusal("point (x0, x1, ...) for --true-value", names, "--column point=NAME,NAME")
    elif not regret and not counted:
        regret = take([at for at in free if re.fullmatch(r"\d+(\.\d+)?(e\+?\d+)?", names[at], re.I)])
        regret = regret if len(regret) > 1 and (solver or run) else []
    elif not regret and (values := matching(_VALUES)):
        regret = take(_value_column(values, names, options))
    elif not regret:
        rest = [at for at in free if names[at] and at not in wordy]
        regret = take(_wide_columns(rest, names, bool(solver), bool(run)))
    if not counted and not (len(regret) > 1 and "regret" not in given):
        raise _refusal("evaluations", names, "--column evaluations=NAME, or =@row if each row is one")
    if not regret and not point:
        raise _refusal("regret", names, "--column regret=NAME, or regret=A,B for a column each solver")
    if len(evaluations) > 1:
        raise InputError("only one column can hold the evaluations")
    at = evaluations[0] if evaluations else None
    iterations = at is not None and "evaluations" not in given and key(names[at]) in _ITERATIONS.split()
    return Layout(solver, problem, dimension, run, instance, at, regret, point, list(free), iterations)


def _positions(role: str, names: Sequence[str], options: ReadOptions) -> list[int]:
    positions = []
    for given in options.named(role):
        if (given in PLACES and role in ("solver", "problem", "run")) or (given, role) == (
            ROW,
            "evaluations",
        ):
            continue
        for name in [given] if given in names else given.split(","):
            alike = [at for at, each in enumerate(names) if key(each) == key(name)]
            if name not in names and len(alike) != 1:
                raise _refusal(repr(name), names, f"--column {role}=NAME")
            positions.append(names.index(name) if name in names else alike[0])
    return positions


def _value_column(values: list[int], names: Sequence[str], options: ReadOptions) -> list[int]:
    if len(values) == 1 and options.optimum is not None:
        return values
    best = min(values, key=lambda at: "best" not in key(names[at]))
    remedy = (
        f"--column regret={names[best]}, and give the function's lowest value with --minimum (or --maximum). "
        "Noisy values are no regrets: score the points with --true-value MODULE:NAME instead"
    )
    raise _refusal("regret", names, remedy)


def _wide_columns(rest: list[int], names: Sequence[str], has_solver: bool, has_run: bool) -> list[int]:
    """The columns that each hold the regrets of a run or a solver."""
    runs = [at for at in rest if names[at].isdigit() or run_in_name(names[at]) is not None]
    if runs and not has_run:
        return runs
    measures = any(_NO_SOLVERS.search(names[at].casefold()) for at in rest)
    return [] if has_solver or measures or len(rest) < 2 else rest


def _refusal(lacking: str, names: Sequence[str], remedy: str) -> NoTraces:
    found = ", ".join(name for name in names if name)
    return NoTraces(f"the header has no column {lacking}: it has {found[:400]}; name one with {remedy}")
