"""The variants that the search tries do what their names say."""

import numpy as np
import pytest
from scipy import stats

from experiments.paper.causes import listed_causes
from experiments.paper.printed import TableRow
from experiments.paper.readings import READINGS
from experiments.paper.runs import make_method, measure_runs
from experiments.paper.varied_portfolios import VariedINOPA, VariedNOPA
from experiments.paper.varied_solvers import JumpingFabian, VariedRSAES
from noisyopt import INOPA, NOPA, PAPER_SOLVERS, Fabian, Run, Sphere
from noisyopt.solver import Start
from noisyopt.solvers.fabian import FabianState

SOLVERS = list(PAPER_SOLVERS.values())


def run(method, selections=8, z=1):
    made = Run(method, [0.5, -0.5], budget=10**6, seed=3)
    made.advance(Sphere(2, z, "reconstructed"), selections=selections)
    return made


@pytest.mark.parametrize(("varied", "core"), [(VariedNOPA, NOPA), (VariedINOPA, INOPA)])
@pytest.mark.parametrize("share", [None, "winner"])
def test_without_a_slip_the_portfolios_are_those_of_the_core(varied, core, share):
    ours = run(varied([VariedRSAES(), *SOLVERS[1:]], lag_unit="iterations", share=share))
    theirs = run(core(SOLVERS, lag_unit="iterations", sharing=bool(share)))
    assert [each.means for each in ours.selections] == [each.means for each in theirs.selections]


def test_the_choice_of_the_winner():
    def winners(choice):
        selections = run(make_method(1, "NOPA NL", "iterations", {"choice": choice}), 12, z=2).selections
        return [each.winner for each in selections], np.array([each.means for each in selections]), selections

    found, means, _ = winners("skips the last")
    assert found == means[:, :3].argmin(axis=1).tolist() != means.argmin(axis=1).tolist()
    found, means, _ = winners("highest")
    assert found == means.argmax(axis=1).tolist()
    found, means, selections = winners("accumulates")
    assert found == (means * [[each.s] for each in selections]).cumsum(axis=0).argmin(axis=1).tolist()


@pytest.mark.parametrize(
    ("share", "point"),
    [
        ("lagged point", lambda now, before: now.compared[now.winner]),
        ("loser", lambda now, before: now.current[np.argmax(now.means)]),
        ("first member", lambda now, before: now.current[0]),
        ("last member", lambda now, before: now.current[-1]),
        ("previous point", lambda now, before: before.current[before.winner]),
    ],
)
def test_whose_point_is_shared(share, point):
    made = run(make_method(1, "NOPA+S", "iterations", {"share": share}))
    shared = point(made.selections[-1], made.selections[-2])
    assert all(np.array_equal(member.recommendation, shared) for member in made.members)


@pytest.mark.parametrize(
    ("receive", "takers"), [("RSAES only", [0]), ("not RSAES", [1, 2, 3]), ("not Newton", [0, 1, 2])]
)
def test_who_takes_the_shared_point(receive, takers):
    made = run(make_method(1, "NOPA+S", "iterations", {"share": "lagged point", "receive": receive}))
    shared = made.selections[-1].compared[made.selections[-1].winner]
    assert [i for i, each in enumerate(made.members) if np.array_equal(each.recommendation, shared)] == takers


def test_a_restart_resets_the_counters():
    made = run(make_method(1, "NOPA+S", "iterations", {"receive": "restart"}))
    assert [member.state.n for member in made.members] == [1] * 4


def test_the_lag_of_a_members_own_iterations():
    made = run(make_method(1, "NOPA", "iterations", {"lag_unit": "own iterations"}))
    early = run(make_method(1, "NOPA", "iterations", {"lag": "2"}))
    assert 2 <= made.members[3].iterations <= 18  # So Newton's lag is ⌈iterations^(1/4.2)⌉ = 2.
    assert np.array_equal(made.selections[-1].compared[3], early.selections[-1].compared[3])
    assert not np.array_equal(made.selections[-1].compared[1], early.selections[-1].compared[1])


def test_a_lag_in_rounds_compares_the_members_where_they_catch_up_with_the_first():
    made = run(make_method(1, "NOPA", "iterations", {"lag": "2", "lag_unit": "rounds"}))
    # RSAES's first two iterations take 200 + 800 evaluations, which are 125 iterations of Fabian1.
    for member, lag in ((0, "2"), (1, "125")):
        plain = run(make_method(1, "NOPA", "iterations", {"lag": lag}))
        assert np.array_equal(made.selections[-1].compared[member], plain.selections[-1].compared[member])


@pytest.mark.parametrize(
    ("step", "inherited"),
    [
        ("selected", lambda s: s[-1]),
        ("unsorted", lambda s: s[0]),
        ("fixed", lambda s: 1),
        ("averaged", lambda s: s[10:].mean()),
    ],
)
def test_the_step_size_that_rsaes_inherits(step, inherited):
    solver = VariedRSAES(parents=1, step=step)
    state = solver.start(Start(np.zeros(2), 1000, 0))
    solver.ask(state)
    solver.tell(state, -np.arange(20.0))
    assert state.sigmas == pytest.approx([inherited(state.offspring[1])])


@pytest.mark.parametrize("z", [0, 1, 2])
@pytest.mark.parametrize("fields", [{}, {"gamma": 0.49, "c": 2}])
def test_a_jump_has_the_law_of_the_iterations(fields, z):
    """An F-test on the variance, with a false-alarm rate of 1e-4. A wider difference is the control."""
    problem, rng = Sphere(15, z, "reconstructed"), np.random.default_rng(z)

    def variance(solver):
        states = [FabianState(np.zeros(15), 1024) for _ in range(150)]
        assert {solver.leap(state, problem, rng, 1000) for state in states} == {1000}
        return np.mean([state.x**2 for state in states])

    exact, (low, high) = variance(Fabian(**fields)), stats.f.interval(1 - 1e-4, 2250, 2250)
    assert low < variance(JumpingFabian(**fields)) / exact < high
    wider = JumpingFabian(**fields | {"c": 1.3 * Fabian(**fields).c})
    assert not low < variance(wider) / exact < high


def test_a_jump_shrinks_the_distance_as_the_iterations_do():
    exact, jumped = (FabianState(np.ones(2), 1024) for _ in range(2))
    Fabian().leap(exact, Sphere(2, 0, "reconstructed", scale=1e-9), np.random.default_rng(0), 3000)
    JumpingFabian().leap(jumped, Sphere(2, 0, "reconstructed", scale=1e-9), np.random.default_rng(0), 3000)
    assert jumped.x == pytest.approx(exact.x, rel=1e-5)


def test_every_listed_cause_changes_what_is_run_or_compared():
    def outcome(reading, row):
        made = measure_runs(**reading.settings(row), budgets=[9000, 30_000], seed=0, runs=[0, 3])
        return made, reading.budgets(row)

    base = READINGS["reconstructed"].plus(*(c for c in listed_causes().values() if c.role == "lead"))
    names = ("RSAES", "NOPA+S NL", "INOPA+S")
    rows = [TableRow(1, 2, z, None, name) for z in (0, 2) for name in names]
    plain = {row: outcome(base, row) for row in rows}
    for cause in (cause for cause in listed_causes().values() if cause.role != "lead"):
        assert any(outcome(base.plus(cause), row) != plain[row] for row in rows if cause.touches(row)), (
            cause.name
        )
