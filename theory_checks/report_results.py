"""Everything that the report says of the paper, measured and judged."""

from typing import Any

from experiments.paper.sphere_curves import measure_sphere_curves
from experiments.runner import Runner
from noisyopt.schedules.schedule import Schedule
from noisyopt.solvers.fabian import Fabian
from theory_checks.errata import ERRATA
from theory_checks.schedules.check import check_schedule
from theory_checks.schedules.paper_coverage import paper_coverage
from theory_checks.suite import verify
from theory_checks.tables import reproduce
from theory_checks.tuning.fresh_runs import try_on_real_solvers

__all__ = ["report_results"]

_FRESH_RUNS = {"quick": 200, "paper": 2000}


def report_results(*, profile: str, seed: int, runner: Runner) -> dict[str, Any]:
    """The theorem checks, the tables, regret curves, a tuned schedule, the paper's own, and the errata."""
    return {
        "checks": verify(seed=seed, runner=runner, profile=profile),
        "tables": reproduce(profile=profile, seed=seed, runner=runner),
        "curves": measure_sphere_curves(profile, seed, runner),
        "schedule": check_schedule(Schedule.paper(), alpha=1 - 2 * Fabian().gamma),
        "coverage": paper_coverage(),
        "tuning": try_on_real_solvers(["four-d2"], _FRESH_RUNS[profile], seed, runner)[0],
        "errata": ERRATA,
    }
