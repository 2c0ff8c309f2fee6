"""The paper's conclusion that a portfolio of identical solvers acts like restarts."""

from typing import Any

import numpy as np

from experiments.plotdata import Panel, Plot
from experiments.runner import Row
from noisyopt.driver import Run
from noisyopt.portfolio import INOPA
from noisyopt.schedule import Schedule
from noisyopt.solver import Solver
from noisyopt.solvers.newton import Newton
from theory_checks.intervals import frequency, mean
from theory_checks.rig.context import Context
from theory_checks.rig.models import RandomStart, Wells
from theory_checks.rig.series import curve, estimated
from theory_checks.rig.simulation import Batchwork
from theory_checks.verdicts import Evidence, Prediction

__all__ = ["SCHEDULE", "gather"]

SCHEDULE = Schedule("1000*4^n", "200*2^n", "ceil(40*n^(1/4))")

_PROBLEM = Wells()
_SOLVER = Newton(A=2, alpha=0, B=1, beta=3)
_COPIES = (1, 2, 4, 8)
_BUDGET = 30_000
_MARGIN = 0.15


def restart_runs(seeds: list[int], copies: int, apart: bool) -> list[Row]:
    """The task: INOPA on copies of a local solver, or the solver alone. Copies may start apart or together."""
    span, rows = _PROBLEM.wells * _PROBLEM.width, []
    solver: Solver[Any] = RandomStart(_SOLVER, span) if apart else _SOLVER
    method = INOPA([solver] * copies, SCHEDULE) if copies > 1 else solver
    for seed in seeds:
        run = Run(method, np.random.default_rng(seed).uniform(0, span, 1), budget=_BUDGET, seed=seed)
        run.advance(_PROBLEM)
        x = run.recommendation
        rows.append({"stuck": bool(_PROBLEM.well(x)[0]), "regret": _PROBLEM.regret(x)})
    return rows
