"""The method that `minimize` runs when it is given none."""

from typing import Any

from noisyopt.race import RacingINOPA
from noisyopt.schedule import Schedule
from noisyopt.solver import Solver
from noisyopt.solvers.cma import CMA
from noisyopt.solvers.compass import Compass
from noisyopt.solvers.quadratic import Quadratic

__all__ = ["default_method"]


def default_method(dimension: int, budget: int) -> Solver[Any]:
    """The portfolio for a problem of this dimension and budget."""
    if budget < 50:
        return Compass()
    other = Quadratic() if budget >= 40 * Quadratic.least_pairs(dimension) else Compass()
    schedule = Schedule(f"{budget // 8} * 8^(n-1)", max(3, budget // 150), "n")
    return RacingINOPA([CMA(), other], schedule)
