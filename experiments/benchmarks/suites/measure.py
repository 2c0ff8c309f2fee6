"""The contests of the benchmark, and running them."""

import importlib.util
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from experiments.benchmarks.suites import bbob_noisy, simopt_problems
from experiments.benchmarks.suites.ours import VERSIONS, default_run
from experiments.benchmarks.suites.peers import ASTRO_DF, LIBRARIES, WITH_GRADIENTS, peer_run
from experiments.runner import Row, Runner, Task
from noisyopt.errors import InputError

__all__ = ["CONTESTS", "HELD_OUT", "Contest", "measure_suites", "require_libraries"]

HELD_OUT = {"simopt": simopt_problems.HELD_OUT, "bbob-noisy": bbob_noisy.HELD_OUT}
_SUITE_LIBRARIES = {"simopt": "simopt", "bbob-noisy": "cocoex"}
_LEAST_SHARE = 1e-3  # The scoring replications cannot resolve less.


@dataclass(frozen=True)
class Contest:
    """Optimizers that meet the same problems on the same terms."""

    name: str
    suite: str
    paired: bool
    """Whether they are offered common random numbers."""
    peers: tuple[str, ...]
    cells: Sequence[dict[str, Any]]
    """The settings of each run."""

    def held_out(self) -> "Contest":
        """The same contest without the functions that the default was tuned on."""
        return replace(self, cells=[cell for cell in self.cells if cell["function"] in HELD_OUT[self.suite]])


def _simopt_cells(runs: int) -> list[dict[str, Any]]:
    cells = product(simopt_problems.TUNING + simopt_problems.HELD_OUT, range(runs))
    return [{"function": function, "run": run, "budget": 1000} for function, run in cells]


def _bbob_cells(instances: int, calls: int = 0, per_variable: int = 0) -> list[dict[str, Any]]:
    cells = product(bbob_noisy.TUNING + bbob_noisy.HELD_OUT, (2, 5, 10), range(1, instances + 1))
    return [
        {"function": function, "dimension": d, "instance": instance, "budget": calls + per_variable * d}
        for function, d, instance in cells
    ]


_CMAES = ("cmaes", "cmaes, lr_adapt")
_ALL_CMAES = (*_CMAES, "cmaes, population 100")
# PyBADS and Py-BOBYQA take 3 to 25 ms a call, so they enter only the contests with few calls.
_FOR_FEW_CALLS = ("PyBADS", "Py-BOBYQA", *_CMAES)
CONTESTS = (
    Contest("SimOpt, common random numbers", "simopt", True, (ASTRO_DF, WITH_GRADIENTS), _simopt_cells(5)),
    Contest("SimOpt, independent calls", "simopt", False, (ASTRO_DF, "Py-BOBYQA", *_CMAES), _simopt_cells(3)),
    Contest("bbob-noisy, 50 calls", "bbob-noisy", False, _FOR_FEW_CALLS, _bbob_cells(2, 50)),
    Contest("bbob-noisy, 200 calls", "bbob-noisy", False, _FOR_FEW_CALLS, _bbob_cells(2, 200)),
    Contest("bbob-noisy, 300·d calls", "bbob-noisy", False, _ALL_CMAES, _bbob_cells(3, per_variable=300)),
    Contest("bbob-noisy, 10,000 calls", "bbob-noisy", False, _ALL_CMAES, _bbob_cells(2, 10_000)),
)


def require_libraries(contests: Iterable[Contest]) -> None:
    """Say what is not installed, before any work."""
    needed = {name for c in contests for name in (_SUITE_LIBRARIES[c.suite], *map(LIBRARIES.get, c.peers))}
    if missing := sorted(name for name in needed if name and importlib.util.find_spec(name) is None):
        raise InputError(
            f"the benchmark needs {', '.join(missing)}: install noisyopt with its extra `suites`"
        )


def measure_suites(contests: Sequence[Contest], seed: int, runner: Runner) -> dict[str, dict[str, list[Row]]]:
    """For each contest and each optimizer, the default first, a row with the `regret` of each run."""
    require_libraries(contests)
    found: dict[str, dict[str, list[Row]]] = {}
    for contest in contests:
        found[contest.name] = {}
        for optimizer in (*VERSIONS, *contest.peers):
            results = runner.map(tasks_of(contest, optimizer, seed), f"{contest.name}: {optimizer}")
            found[contest.name][optimizer] = [
                cell | row for cell, (row,) in zip(contest.cells, results, strict=True)
            ]
    simulated = [found[contest.name] for contest in contests if contest.suite == "simopt"]
    _add_shares([row for entrants in simulated for rows in entrants.values() for row in rows], runner)
    return found


def tasks_of(contest: Contest, optimizer: str, seed: int) -> list[Task]:
    """One task for each run of an optimizer in a contest."""
    settings = {"optimizer": optimizer, "suite": contest.suite, "paired": contest.paired}
    function = default_run if optimizer in VERSIONS else peer_run
    return [Task(function, settings | {"cell": cell | {"seed": seed}}) for cell in contest.cells]


def _add_shares(rows: list[Row], runner: Runner) -> None:
    """SimOpt's optima are unknown. A regret is the share left of the gain that the best of all runs made."""
    names = sorted({row["function"] for row in rows})
    starts = runner.map(
        [Task(simopt_problems.starting_value, {"function": name}) for name in names], "starts"
    )
    for name, (start,) in zip(names, starts, strict=True):
        own = [row for row in rows if row["function"] == name]
        best = min(start["value"], *(row["value"] for row in own))
        for row in own:
            share = (row["value"] - best) / (start["value"] - best) if best < start["value"] else 1.0
            row["regret"] = max(share, _LEAST_SHARE)
