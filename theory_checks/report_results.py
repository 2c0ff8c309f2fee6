"""Everything that the report says of the paper, measured and judged."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from experiments.paper.sphere_curves import measure_sphere_curves
from experiments.runner import Row, Runner, Task
from noisyopt.schedules.schedule import Schedule
from noisyopt.solvers.fabian import Fabian
from theory_checks.errata import ERRATA
from theory_checks.schedules.check import check_schedule
from theory_checks.schedules.paper_coverage import paper_coverage
from theory_checks.suite import verify
from theory_checks.tables import reproduce
from theory_checks.tuning.fresh_runs import try_on_real_solvers, tuning_task

__all__ = ["report_results"]

_FRESH_RUNS = {"quick": 200, "paper": 2000}
_TUNED = "four-d2"


@dataclass(frozen=True, kw_only=True)
class _RunningAhead(Runner):
    """Also runs a task that is needed later, into the store. Alone, it would leave the other cores idle."""

    later: Task

    def map(self, tasks: Iterable[Task], label: str = "") -> list[list[Row]]:
        if self.store is None:
            return super().map(tasks, label)
        tasks = list(tasks)
        first = replace(self.later, cost=max((task.cost for task in tasks), default=1.0))
        return super().map([first, *tasks], label)[1:]


def report_results(*, profile: str, seed: int, runner: Runner) -> dict[str, Any]:
    """The theorem checks, the tables, regret curves, a tuned schedule, the paper's own, and the errata."""
    ahead = _RunningAhead(**vars(runner), later=tuning_task(_TUNED, seed))
    return {
        "checks": verify(seed=seed, runner=runner, profile=profile),
        "tables": reproduce(profile=profile, seed=seed, runner=ahead),
        "curves": measure_sphere_curves(profile, seed, runner),
        "schedule": check_schedule(Schedule.paper(), alpha=1 - 2 * Fabian().gamma),
        "coverage": paper_coverage(),
        "tuning": try_on_real_solvers([_TUNED], _FRESH_RUNS[profile], seed, runner)[0],
        "errata": ERRATA,
    }
