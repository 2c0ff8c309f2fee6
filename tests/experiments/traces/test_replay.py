import math

import numpy as np
import pytest

from experiments.traces.replay import Replay
from noisyopt import INOPA, NOPA, Fabian, PowerLaw, Run, Schedule, Sphere


def test_rows_are_joined_on_log_axes_or_held():
    rows = (10.0, 1000.0), (1.0, 1e-4)
    assert [Replay(*rows).regret(m) for m in (1, 10, 100, 1000, 10**9)] == pytest.approx(
        [1, 1, 1e-2, 1e-4, 1e-4]
    )
    assert [Replay(*rows, stepwise=True).regret(m) for m in (999, 1000)] == [1, 1e-4]


def test_a_run_of_any_length_is_one_leap():
    run = Run(Replay((1.0, 1e15), (1.0, 1e-15)), [1.0], budget=10**15, seed=0)
    run.advance(Sphere(1))
    assert (run.evaluations, Sphere(1).regret(run.recommendation)) == (10**15, pytest.approx(1e-15))


def test_a_run_that_diverged_fails_there_and_the_portfolio_turns_to_another():
    diverging, steady = Replay((1.0, 500.0), (1e-3, math.inf)), Replay((1.0, 1e4), (1.0, 0.5))
    run = Run(INOPA([diverging, steady], Schedule("100*n^9", 1, 10)), [1.0], budget=10**4, seed=0)
    run.advance(Sphere(1, scale=0))
    assert [(member.evaluations, member.failure) for member in run.members] == [
        (500, "overflow"),
        (9498, None),
    ]
    assert Sphere(1).regret(run.recommendation) == pytest.approx(steady.regret(9498))


@pytest.mark.parametrize("portfolio", [NOPA, INOPA])
def test_a_portfolio_of_replays_repeats_the_real_run(portfolio):
    """The same comparisons on the same noise. An iteration takes 2 evaluations, and all r_n are even."""
    problem, budget = Sphere(1), 3000
    solvers = [Fabian(0.49, c=2), Fabian(0.3, a=0.4, c=1), PowerLaw(2, 0.5)]
    schedule = Schedule("10*n^3", "2*n^2", "2*ceil(sqrt(n))")
    traced = Run(NOPA(solvers, Schedule(budget, 1, 1)), [1.0], budget=3 * budget, seed=3)
    rows = [{} for _ in solvers]
    while traced.evaluations < 3 * budget:
        traced.advance(problem, traced.evaluations + 2)
        for own, member in zip(rows, traced.members, strict=True):
            own[max(1, member.evaluations)] = problem.regret(member.recommendation)
    replays = [Replay(tuple(own), tuple(own.values())) for own in rows]

    def course(members):
        run = Run(portfolio(members, schedule), [1.0], budget=budget, seed=3)
        run.advance(problem)
        return np.array([[s.winner, s.evaluations, *s.means] for s in run.selections])

    real = course(solvers)
    assert len(real) >= 4
    assert course(replays) == pytest.approx(real)
