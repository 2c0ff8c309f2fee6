"""Ways to read the paper's experiments: as printed, as reconstructed from its tables, and in between."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from experiments.paper.printed import TableRow, printed_rows
from experiments.slopes.curves import REGRET_FLOOR
from noisyopt.portfolios.lag import LagUnit
from noisyopt.problems import sphere

__all__ = ["ABLATIONS", "CANDIDATES", "READINGS", "Candidate", "Reading", "row_budgets"]

EVALUATIONS_PER_SECOND = 100_000
CARTPOLE_EVALUATIONS_PER_SECOND = 500
CARTPOLE_EPISODES = 4000
"""Fresh episodes behind each estimate of a chance of falling."""


def row_budgets(row: TableRow) -> list[int]:
    """The five budgets of a row, increasing."""
    rate = CARTPOLE_EVALUATIONS_PER_SECOND if row.table == 3 else EVALUATIONS_PER_SECOND
    return [round(rate * cell.seconds) for cell in printed_rows()[row]]


@dataclass(frozen=True)
class Reading:
    """What is run, and which column it is compared with. The defaults are the paper as printed."""

    noise: sphere.Reading = "printed"
    shifted: bool = False
    """Whether x* is drawn from N(0, I/4) instead of being 0. Floats then put a floor under the regret."""
    reversed_columns: bool = False
    """Whether the columns of Tables 1 and 2 run from the largest budget down, in all rows but INOPA's."""
    lag_unit: LagUnit = "evaluations"
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Changes to the solvers of Tables 1 to 3, by name."""

    def budgets(self, row: TableRow) -> list[int]:
        """The budget that each printed column of a row stands for."""
        reverse = self.reversed_columns and row.table in (1, 2) and not row.algorithm.startswith("INOPA")
        return sorted(row_budgets(row), reverse=reverse)

    def floor(self, row: TableRow) -> float:
        """The regret below which a run counts as having that regret."""
        if row.table == 3:
            return 1 / CARTPOLE_EPISODES
        return REGRET_FLOOR if self.shifted else sys.float_info.min

    def settings(self, row: TableRow) -> dict[str, Any]:
        """The settings of a row's runs. What has no effect is left out, so that readings can share runs."""
        problem: dict[str, Any]
        if row.table == 3:
            problem = {"neurons": row.neurons, "episodes": CARTPOLE_EPISODES}
        else:
            problem = {"dimension": row.dimension, "z": row.z, "noise": self.noise, "shifted": self.shifted}
        portfolio = "NOPA" in row.algorithm
        changed = [
            name for name in self.parameters if row.table != 4 and (portfolio or name == row.algorithm)
        ]
        return {
            "table": row.table,
            "algorithm": row.algorithm,
            "problem": problem,
            "lag_unit": self.lag_unit if portfolio else None,
            "parameters": {name: dict(self.parameters[name]) for name in changed},
        }


_RECONSTRUCTED = Reading(noise="reconstructed", shifted=True, reversed_columns=True, lag_unit="iterations")

READINGS = {"printed": Reading(), "reconstructed": _RECONSTRUCTED}

ABLATIONS = {
    "noise drawn for each coordinate": replace(_RECONSTRUCTED, noise="printed"),
    "optimum away from 0": replace(_RECONSTRUCTED, shifted=False),
    "columns reversed": replace(_RECONSTRUCTED, reversed_columns=False),
    "lag in iterations": replace(_RECONSTRUCTED, lag_unit="evaluations"),
}
"""The reconstruction without each of its four changes."""


@dataclass(frozen=True)
class Candidate:
    """A further change to one solver. It was found on that solver's rows at z = 1 in `dimensions`."""

    solver: str
    parameters: Mapping[str, Any]
    dimensions: tuple[int, ...]

    @property
    def reading(self) -> Reading:
        return replace(_RECONSTRUCTED, parameters={self.solver: self.parameters})

    def found_on(self, row: TableRow) -> bool:
        return row.algorithm == self.solver and row.z == 1 and row.dimension in self.dimensions


CANDIDATES = {
    "RSAES with one parent": Candidate("RSAES", {"parents": 1}, (2, 15)),
    "Newton with a diagonal Hessian": Candidate("Newton", {"diagonal": True}, (15,)),
}
