"""Algorithm 3 of the paper and its INOPA, written out with every recommendation kept, against the portfolios.

The oracle calls the solvers and the problem. It shares no code with the portfolio, the lag or the tracks.
"""

import numpy as np
import pytest

from noisyopt import INOPA, NOPA, RSAES, Batch, Fabian, Newton, PowerLaw, Run, Schedule, Sphere, Start

X0 = np.array([1.0, -1.0])
SELECTIONS = 9


class Fitful(Fabian):
    """Its iterations cost much and little in turn, so that one of them can pass several r_n."""

    def cost(self, state):
        return self.ask(state).cost

    def ask(self, state):
        return Batch(super().ask(state).points, 9 if state.n % 3 == 1 else 1)


SOLVERS = [
    Fitful(0.3, a=0.4, c=2),
    RSAES(population=4, K=1, zeta=0.5),
    Fabian(0.3, a=0.3, c=1),
    Newton(A=2, alpha=0.2, beta=0.5),
    PowerLaw(2, 0.5),
]
SCHEDULES = {
    "short lag": (lambda n: 3 * n * n, lambda n: n, lambda m: int(m**0.5)),
    "long lag": (lambda n: 25 * n, lambda n: 2, lambda m: (m + 1) // 2),
    "no lag": (lambda n: 2**n // 2, lambda n: 1, lambda m: m),
}


class PlainSphere(Sphere):
    """The same problem, without the compiled shortcut, which draws its noise otherwise."""


PROBLEM = PlainSphere(2)


def stream(seed, *path):
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=path))


class Member:
    """A solver, with `history[k]` its evaluations and its recommendation after k iterations."""

    def __init__(self, solver, seed, index):
        self.solver, self.noise = solver, stream(seed, 2 + index, 1)
        self.state = solver.start(Start(X0, 10**9, seed, path=(2 + index,)))
        self.history = [(0, self.x)]

    @property
    def x(self):
        return self.solver.recommend(self.state).tolist()

    @property
    def spent(self):
        return self.history[-1][0]

    def iterate(self):
        batch = self.solver.ask(self.state)
        self.solver.tell(self.state, PROBLEM.sample(batch.points, batch.repeats, self.noise))
        cost = int(np.broadcast_to(batch.repeats, len(batch.points)).sum())
        self.history.append((self.spent + cost, self.x))

    def run_to(self, r):
        while self.spent < r:
            self.iterate()

    def lagged_point(self, lag, r, unit):
        """Runs the solver as far as that point needs."""
        if unit == "evaluations":
            while self.spent + self.solver.cost(self.state) <= lag:
                self.iterate()
            return [x for spent, x in self.history if spent <= lag][-1]
        while len(self.history) <= lag and self.spent < r:
            self.iterate()
        return next(x for k, (spent, x) in enumerate(self.history) if k >= lag or spent >= r)


def algorithm_3(unfair, sharing, unit, r, s, lag, seed):
    members = [Member(solver, seed, i) for i, solver in enumerate(SOLVERS)]
    noise, compared, runners = stream(seed, 1), 0, [] if unfair else members
    for n in range(1, SELECTIONS + 1):
        for member in runners:
            member.run_to(r(n))
        points = [member.lagged_point(lag(r(n)), r(n), unit) for member in members]
        means = PROBLEM.sample(np.array(points), s(n), noise).tolist()
        compared += len(members) * s(n)
        best = means.index(min(means))
        members[best].run_to(r(n))
        x = members[best].x
        yield {
            **{"n": n, "r": r(n), "s": s(n), "lag": lag(r(n))},
            **{"compared": points, "means": means, "winner": best, "recommendation": x},
            "current": [member.x for member in members],
            "solver_evaluations": [member.spent for member in members],
            "comparison_evaluations": compared,
            "evaluations": compared + sum(member.spent for member in members),
        }
        if sharing:
            for member in members:
                member.solver.receive(member.state, np.array(x))
        if unfair:
            runners = [members[best]]


@pytest.mark.parametrize("kind", [NOPA, INOPA])
@pytest.mark.parametrize("sharing", [False, True])
@pytest.mark.parametrize("unit", ["evaluations", "iterations"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_a_portfolio_is_algorithm_3(kind, sharing, unit, schedule):
    method, winners = kind(SOLVERS, Schedule(*SCHEDULES[schedule]), sharing=sharing, lag_unit=unit), set()
    for seed in (0, 1):
        run = Run(method, X0, budget=10**4, seed=seed)
        for expected in algorithm_3(kind is INOPA, sharing, unit, *SCHEDULES[schedule], seed):
            run.advance(PROBLEM, selections=expected["n"])
            made = run.selections[-1]
            assert {name: np.array(getattr(made, name)).tolist() for name in expected} == expected
            assert run.evaluations == expected["evaluations"]
            assert run.recommendation.tolist() == expected["recommendation"]
            winners.add(made.winner)
    assert len(winners) > 1  # Or a change of winner would go untested.
