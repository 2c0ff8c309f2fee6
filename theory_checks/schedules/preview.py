"""What a schedule does within a finite budget, long before the limits that the theorems speak of."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from noisyopt.driver import Run
from noisyopt.errors import InputError, require_integer, require_number
from noisyopt.schedules.schedule import Schedule, ValueTooLarge
from noisyopt.schedules.time_limit import time_limit
from noisyopt.solvers.presets import PAPER_SOLVERS
from theory_checks.schedules.best_solvers import OptimalSets, optimal_sets
from theory_checks.schedules.choice import win_probabilities

__all__ = ["Preview", "SelectionPreview", "first_iteration", "preview_schedule"]

EXACT_SELECTIONS = 10_000  # Beyond them, Σ s_i is a trapezoid sum in steps of 0.5%.
MAX_ROWS = 200
MAX_BUDGET = 10**100
MAX_SOLVERS = 200


@dataclass(frozen=True)
class SelectionPreview:
    """Selection n of NOPA, with solvers of one evaluation an iteration."""

    n: int
    r: int
    s: int
    lag: int
    """lag(r_n)."""
    age: int
    """r_n - lag(r_n): how many evaluations old the compared points are."""
    evaluations: int
    """e_n = M·(r_n + Σ s_i)."""
    comparison_share: float
    chebyshev: float | None
    """Theorem 1's bound M·σ²/(s_n·ε²_lag(r_n)) on the chance of a wrong choice. Above 1 it says nothing."""
    wrong_choice: float | None
    """The exact chance, under Gaussian noise, that the winner is not in SubSetOptim."""


@dataclass(frozen=True)
class Preview:
    """A schedule within a budget."""

    budget: int
    solver_count: int
    noise: float
    selections: int
    """Those that NOPA completes."""
    selections_inopa: int
    """Those that INOPA completes if its winner never changes."""
    comparison_share: float
    """The share of the budget that NOPA's completed selections spend on comparisons."""
    comparison_share_inopa: float
    exact: bool
    """False if there are so many selections that Σ s_i is approximate."""
    optimal_sets: OptimalSets | None
    rows: tuple[SelectionPreview, ...]
    """NOPA's selections; a sample that includes the last if there are more than 200."""
    warnings: tuple[str, ...]


@time_limit()
def preview_schedule(
    schedule: Schedule,
    budget: int,
    solvers: Sequence[tuple[float, float]] | int = 2,
    *,
    noise: float = 1.0,
    iteration_cost: int | None = None,
    dimension: int = 2,
) -> Preview:
    """Follow a schedule through a budget, for a number of solvers or for solvers given as (C_i, α_i).

    `noise` is the standard deviation of one evaluation. `iteration_cost` is the number of evaluations in the
    solvers' longest first iteration; by default, that of the paper's four solvers in this `dimension`.
    """
    pairs = list(solvers) if isinstance(solvers, Sequence) else None
    count = len(solvers) if isinstance(solvers, Sequence) else solvers
    require_integer("the number of solvers", count)
    require_integer("the budget", budget)
    require_number("the noise", noise)
    if budget > MAX_BUDGET or (pairs and count > MAX_SOLVERS):
        raise InputError(
            f"a preview takes budgets up to {MAX_BUDGET:.0e} and {MAX_SOLVERS} solvers' constants"
        )
    sets = optimal_sets(pairs) if pairs else None
    totals = list(_selections(schedule, budget, count, runners=count))
    last_inopa, total_inopa = [(0, 0), *_selections(schedule, budget, count, runners=1)][-1]
    last, total = totals[-1] if totals else (0, 0)
    rows = tuple(_row(schedule, n, spent, count, pairs, sets, noise) for n, spent in _sample(totals))
    return Preview(
        budget=budget,
        solver_count=count,
        noise=noise,
        selections=last,
        selections_inopa=last_inopa,
        comparison_share=count * total / budget,
        comparison_share_inopa=count * total_inopa / budget,
        exact=max(last, last_inopa) <= EXACT_SELECTIONS,
        optimal_sets=sets,
        rows=rows,
        warnings=tuple(
            _warnings(rows, pairs, sets, first_iteration(iteration_cost, dimension), iteration_cost)
        ),
    )


def _selections(schedule: Schedule, budget: int, count: int, runners: int) -> Iterator[tuple[int, int]]:
    """(n, Σ_{i≤n} s_i) for the selections that fit, if `runners` solvers go to r_n and the rest lag."""
    n, total, ceiling = 0, 0, budget
    while step := min(1 if n < EXACT_SELECTIONS else n // 200, ceiling):
        try:
            r = schedule.r(n + step)
            more = -(-step * (schedule.s(n + 1) + schedule.s(n + step)) // 2)
            fits = (
                r <= budget
                and runners * r + (count - runners) * schedule.lag(r) + count * (total + more) <= budget
            )
        except ValueTooLarge:
            fits = False
        if fits:
            n, total = n + step, total + more
            schedule.check(n)
            yield n, total
        else:
            ceiling = step // 2


def _sample(totals: list[tuple[int, int]]) -> list[tuple[int, int]]:
    if len(totals) <= MAX_ROWS:
        return totals
    indices = [float(n) for n, _ in totals]
    picks = np.searchsorted(indices, np.geomspace(1, indices[-1], MAX_ROWS)[:-1])
    return [totals[i] for i in sorted({*picks.tolist(), len(totals) - 1})]


def _row(
    schedule: Schedule,
    n: int,
    total: int,
    count: int,
    pairs: list[tuple[float, float]] | None,
    sets: OptimalSets | None,
    noise: float,
) -> SelectionPreview:
    r, s = schedule.r(n), schedule.s(n)
    lag = schedule.lag(r)
    chebyshev = wrong = None
    if pairs and sets:
        deviation = noise / math.sqrt(s)
        ratio = deviation / max(sets.epsilon(lag), 1e-300)
        chebyshev = min(count * ratio * ratio, 1e300)
        wins = win_probabilities([c * float(lag) ** -alpha for c, alpha in pairs], deviation)
        wrong = min(1.0, float(np.delete(wins, sets.sub_set_optim).sum()))
    return SelectionPreview(n, r, s, lag, r - lag, count * (r + total), total / (r + total), chebyshev, wrong)


def first_iteration(cost: int | None, dimension: int) -> tuple[int, str]:
    """The evaluations of the longest first iteration, and whose it is."""
    if cost is not None:
        require_integer("the iteration cost", cost)
        return cost, ""
    require_integer("the dimension", dimension)
    if dimension > 1000:
        raise InputError("above dimension 1000, give the iteration cost in place of the dimension")
    costs = {}
    for name, solver in PAPER_SOLVERS.items():
        batch = Run(solver, np.ones(dimension), budget=MAX_BUDGET, seed=0).ask()
        costs[name] = batch.cost if batch else 0
    longest = max(costs, key=costs.__getitem__)
    return costs[longest], f" for {longest} in dimension {dimension}"


def _warnings(
    rows: Sequence[SelectionPreview],
    pairs: list[tuple[float, float]] | None,
    sets: OptimalSets | None,
    iteration: tuple[int, str],
    given_cost: int | None,
) -> Iterator[str]:
    if not rows:
        yield "NOPA completes no selection within the budget."
        return
    last, (cost, whose) = rows[-1], iteration
    short = [row for row in rows if row.lag < cost]
    if short and (given_cost or short[-1] is last):
        when = "at every selection" if short[-1] is last else f"up to selection {short[-1].n:,}"
        yield (
            f"The lag is shorter than one solver iteration ({cost:,} evaluations{whose}) {when}, where it is "
            f"at most {short[-1].lag:,}. Such a solver is judged on its starting point."
        )
    if void := [row for row in rows if row.chebyshev is not None and row.chebyshev > 1]:
        when = "at every selection" if len(void) == len(rows) else f"as late as selection {void[-1].n:,}"
        yield f"The Chebyshev bound is above 1 {when}, so Theorem 1 guarantees nothing there."
    if pairs and sets:
        regrets = [math.log(c) - alpha * math.log(last.lag) for c, alpha in pairs]
        if min(regrets) < min(regrets[i] for i in sets.sub_set_optim):
            yield (
                f"At the last lag, {last.lag:,} evaluations, the solver that is best in the limit is still "
                "behind. More resamplings cannot help, and the Chebyshev bound does not apply yet."
            )
        if sets.c_is_arbitrary:
            yield f"All C_i are equal, so Proposition 1 leaves C free. The bound uses C = {sets.c:.3g}."
