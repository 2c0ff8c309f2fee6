"""Everything that the report says of the paper, measured and judged."""

from typing import Any

from experiments.runner import Runner
from experiments.showcase import measure_showcase
from noisyopt.schedules.schedule import Schedule
from noisyopt.solvers.fabian import Fabian
from theory_checks.errata import ERRATA
from theory_checks.schedules.check import check_schedule
from theory_checks.suite import verify
from theory_checks.tables import reproduce

__all__ = ["audit"]


def audit(*, profile: str, seed: int, runner: Runner) -> dict[str, Any]:
    """The theorem checks, the tables, the regret curves, the verdict on the paper's schedule, the errata."""
    return {
        "checks": verify(seed=seed, runner=runner, profile=profile),
        "tables": reproduce(profile=profile, seed=seed, runner=runner),
        "curves": measure_showcase(profile, seed, runner),
        "schedule": check_schedule(Schedule.paper(), alpha=1 - 2 * Fabian().gamma),
        "errata": ERRATA,
    }
