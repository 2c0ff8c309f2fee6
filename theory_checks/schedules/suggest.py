"""A schedule that the theorems cover, tuned to a budget if the solvers' constants are known.

>>> suggest_schedule(alpha=0.8).lag
'ceil(n^0.14)'
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Literal, get_args

import numpy as np

from experiments.runner import Runner
from experiments.slopes.regression import MeanEstimate, estimate_mean
from noisyopt.errors import InputError, require_integer, require_number
from noisyopt.schedules.schedule import Schedule
from noisyopt.solver import Array
from theory_checks.optimal_sets import optimal_sets
from theory_checks.schedules.check import Alpha, ScheduleCheck, best_rate, check_schedule, exact_alpha
from theory_checks.schedules.prediction import MAX_STATES, Method, Setting, predict_regret, steps
from theory_checks.schedules.search import best_schedule, plain_schedule
from theory_checks.schedules.simulation import simulation_tasks

__all__ = ["Suggestion", "Trial", "suggest_schedule"]

Gain = Literal["confirmed", "inconclusive", "contradicted"]

FALSE_ALARM = 0.01
MAX_BUDGET = 10**15
MAX_SOLVERS = 12
SELECTIONS_SIMULATED = 10_000  # for each schedule, by default
_CAP = 3  # times the suggestion's predicted regret; see `_gain`


@dataclass(frozen=True)
class Trial:
    """One schedule's regret at the end of the budget."""

    name: str
    r: str
    s: str
    lag: str
    valid: bool | None
    """Whether it meets every condition at this α*."""
    predicted: float
    simulated: MeanEstimate
    """The mean over runs, with its 95% interval."""
    runs: int
    gain: Gain | None
    """What the simulation says of the suggestion's gain over this schedule; None for the suggestion."""


@dataclass(frozen=True)
class Suggestion:
    """A schedule, the proof that it is valid, and its trial against the paper's two schedules."""

    r: str
    s: str
    lag: str
    basis: str
    """How it was chosen."""
    check: ScheduleCheck
    setting: Setting | None = None
    trials: tuple[Trial, ...] = ()
    """The suggestion, then the paper's schedules; none unless it was tuned."""

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.r, self.s, self.lag)


def suggest_schedule(
    alpha: Alpha | None = None,
    *,
    budget: int | None = None,
    solvers: Sequence[tuple[float, float]] = (),
    method: Method = "inopa",
    noise: float = 1.0,
    runs: int | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Suggestion:
    """Suggest a schedule for α* = `alpha`, or for the best α_i of `solvers`, given as (C_i, α_i).

    With both `budget` and `solvers`, it has the lowest predicted regret that the search finds for `method`,
    and `runs` simulated runs compare it with the paper's two schedules.
    """
    alpha = best_rate(alpha, solvers)
    if budget is not None:
        require_integer("the budget", budget)
    if alpha is None:
        return _suggestion(
            Schedule.example1(), None, "α* is not given: the paper's Example 1 covers every α*."
        )
    rate = float(exact_alpha(alpha))
    if budget is None or not solvers:
        basis = (
            "The r and s of the paper's experiments, with a lag short enough for α*. To tune a schedule, "
            "give both a budget and the solvers' constants."
        )
        return _suggestion(plain_schedule(rate), alpha, basis)

    setting = Setting(int(budget), tuple((float(c), float(a)) for c, a in solvers), method, noise)
    _validate(setting, runs, seed)
    rivals = {"The paper's experiments": Schedule.paper(), "The paper's Example 1": Schedule.example1()}
    tuned = best_schedule(setting, rate)
    valid = {
        each: check_schedule(each, alpha).holds for each in (tuned, plain_schedule(rate), *rivals.values())
    }
    predicted = {each: _predict(each, setting) for each in valid}
    best = min((each for each in valid if valid[each]), key=predicted.__getitem__)

    trials: list[Trial] = []
    for stream, (name, each) in enumerate({"Suggested": best, **rivals}.items()):
        count = runs or min(1000, max(30, SELECTIONS_SIMULATED // _selections(each, setting)))
        done = (runner or Runner(workers=1)).map(simulation_tasks(each, setting, count, [seed, stream]), name)
        regrets = np.array([row["regret"] for rows in done for row in rows])
        if not trials:
            own = regrets
        gain = _gain(own, regrets, _CAP * predicted[best]) if trials else None
        trials.append(
            Trial(name, *each.texts, valid[each], predicted[each], estimate_mean(regrets), count, gain)
        )
    basis = f"The lowest predicted regret found for {method.upper()} at {budget:,} evaluations."
    return Suggestion(*best.texts, basis, check_schedule(best, alpha), setting, tuple(trials))


def _suggestion(schedule: Schedule, alpha: Alpha | None, basis: str) -> Suggestion:
    return Suggestion(*schedule.texts, basis, check_schedule(schedule, alpha))


def _validate(setting: Setting, runs: int | None, seed: int) -> None:
    optimal_sets(setting.solvers)
    require_number("the noise", setting.noise)
    require_integer("the seed", seed, least=0)
    if runs is not None:
        require_integer("the number of runs", runs, least=30)
    if setting.method not in get_args(Method):
        raise InputError(f"method must be 'nopa' or 'inopa', not {setting.method!r}")
    if not 2 <= len(setting.solvers) <= MAX_SOLVERS:
        raise InputError(f"tuning takes 2 to {MAX_SOLVERS} solvers, not {len(setting.solvers)}")
    if not (least := 2 * len(setting.solvers)) <= setting.budget <= MAX_BUDGET:
        raise InputError(f"tuning takes a budget from {least} to {MAX_BUDGET:.0e}, not {setting.budget:,}")
    if not all(1e-150 < setting.regret(i, m) < 1e150 for i in range(least // 2) for m in (1, setting.budget)):
        raise InputError(
            "tuning needs regrets C/n^ALPHA that stay between 1e-150 and 1e150 within the budget"
        )


def _selections(schedule: Schedule, setting: Setting) -> int:
    """A bound on the number of selections, which sets how much work a run is."""
    return 1 + sum(
        1 for _ in takewhile(lambda step: step[0] <= setting.budget, steps(schedule, setting.budget))
    )


def _predict(schedule: Schedule, setting: Setting) -> float:
    states = min(10 * MAX_STATES, max(2 * len(setting.solvers), 30_000 // _selections(schedule, setting)))
    return predict_regret(steps(schedule, setting.budget), setting, states)


def _gain(own: Array, rival: Array, cap: float) -> Gain:
    """Welch's one-sided test on the mean regret, with a false-alarm rate of `FALSE_ALARM` in each direction.

    A few wrong choices can make a mean huge and its variance larger still. So the side that is claimed to be
    worse is tested both as it is and capped, which only lowers its mean, at half the rate each.
    """
    if _is_below(own, rival) or _is_below(own, np.minimum(rival, cap)):
        return "confirmed"
    if _is_below(rival, own) or _is_below(rival, np.minimum(own, cap)):
        return "contradicted"
    return "inconclusive"


def _is_below(low: Array, high: Array) -> bool:
    from statsmodels.stats.weightstats import ttest_ind

    if math.isclose(low.mean(), high.mean()):
        return False
    if np.ptp(low) == np.ptp(high) == 0:
        return bool(low[0] < high[0])
    scale = high.mean()
    return bool(ttest_ind(low / scale, high / scale, "smaller", usevar="unequal")[1] < FALSE_ALARM / 2)
