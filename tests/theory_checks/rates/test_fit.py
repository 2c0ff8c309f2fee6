"""Each bound on a count is passed by chance with probability below 1e-4, at the rate that is promised."""

import numpy as np
import pytest

from experiments.slopes.regression import fit_slope
from experiments.traces.reading import Trace
from noisyopt import InputError
from theory_checks import fit_traces

N = np.geomspace(10, 10**5, 17)


def trace(rng, name="a", c=2.0, alpha=0.8, runs=8, drift=0.1, floor=0.0, gaps=0.0):
    """Runs whose log regret has a level of its own, a random walk, and independent noise."""
    walk = drift * rng.standard_normal((runs, len(N))).cumsum(axis=1)
    noise = 0.1 * rng.standard_normal((runs, 1)) + walk + 0.2 * rng.standard_normal(walk.shape)
    regrets = ((c * N**-alpha + floor) * np.exp(noise)).ravel()
    regrets[rng.random(regrets.size) < gaps] = np.nan
    return Trace(name, np.tile(N, runs), regrets, np.repeat(np.arange(runs), len(N)))


def test_exact_power_laws():
    solvers = {"a": (3, 1), "b": (2, 1), "c": (1, 0.5), "d": (2, 1)}
    fit = fit_traces([Trace(name, N, c * N**-alpha) for name, (c, alpha) in solvers.items()])
    assert np.array([(s.constant, s.alpha) for s in fit.solvers]) == pytest.approx(
        np.array([*solvers.values()])
    )
    assert (fit.set_optim, fit.sub_set_optim) == (("a", "b", "d"), ("b", "d"))
    assert fit.constants[1] == fit.constants[3]
    assert all(solver.power_law for solver in fit.solvers)


def test_runs_on_one_grid_give_the_interval_of_fit_slope():
    data = trace(np.random.default_rng(0))
    slope = fit_slope(N, data.regrets.reshape(-1, len(N))).slope
    assert fit_traces([data]).solvers[0].alpha_interval == pytest.approx((-slope.high, -slope.low))


def test_intervals_cover_with_correlated_points_and_gaps():
    rng = np.random.default_rng(0)
    rates = [fit_traces([trace(rng, gaps=0.3, drift=0.3)]).solvers[0] for _ in range(150)]
    assert sum(r.alpha_interval[0] < 0.8 < r.alpha_interval[1] for r in rates) >= 131
    assert sum(r.constant_interval[0] < 2 < r.constant_interval[1] for r in rates) >= 131
    # The control: the same intervals exclude a wrong rate.
    assert sum(r.alpha_interval[0] < 0.4 < r.alpha_interval[1] for r in rates) < 30


def test_rows_without_their_runs_get_a_warning():
    data = trace(np.random.default_rng(0))
    assert "too narrow" in fit_traces([Trace("a", data.evaluations, data.regrets)]).solvers[0].warnings[-1]


def test_equal_solvers_tie_and_different_ones_do_not():
    rng = np.random.default_rng(0)
    fits = [fit_traces([trace(rng, "a"), trace(rng, "b")]) for _ in range(100)]
    assert sum(len(fit.set_optim) == 1 for fit in fits) <= 6
    assert sum(len(fit.sub_set_optim) < len(fit.set_optim) for fit in fits) <= 6
    fit = fit_traces([trace(rng, "a"), trace(rng, "slow", alpha=0.5), trace(rng, "late", c=20)])
    assert (fit.set_optim, fit.sub_set_optim) == (("a", "late"), ("a",))


def test_a_window_leaves_the_transient_out():
    data = [Trace("a", N, np.minimum(1e-3, 1 / N))]
    found = fit_traces(data).solvers[0]
    assert (found.alpha, found.window, found.power_law) == (pytest.approx(1), (1000, 1e5), False)
    assert "not a power law" in found.warnings[0]
    assert (found.used, found.left_out["outside_window"]) == (9, 8)
    assert fit_traces(data, window=(1, np.inf)).solvers[0].shape == "bent"
    late = fit_traces(data, window=(999, np.inf)).solvers[0]
    assert (late.alpha, late.power_law, late.left_out["outside_window"]) == (pytest.approx(1), True, 8)


def test_unusable_rows_are_counted():
    regrets = 1 / N
    regrets[:5] = [0, 0, -1, np.nan, np.inf]
    good, bad = fit_traces([Trace("good", N, regrets), Trace("bad", N, 0 * N)]).solvers
    assert good.left_out == {"missing": 1, "zero": 2, "negative": 1, "infinite": 1, "outside_window": 0}
    assert "1 missing, 2 zero, 1 negative, 1 infinite" in good.warnings[0]
    assert (good.used, good.alpha) == (12, pytest.approx(1))
    assert (bad.alpha, bad.left_out["zero"]) == (None, 17)
    with pytest.raises(InputError, match="17 zero"):
        fit_traces([Trace("bad", N, 0 * N)])


def test_two_points_give_no_interval_and_no_separation():
    fit = fit_traces([Trace("a", N[:2], 1 / N[:2]), Trace("b", N, N**-0.5)])
    assert (fit.solvers[0].alpha_interval, fit.set_optim) == (None, ("a", "b"))


def test_a_regret_that_grows_is_in_no_optimal_set():
    fit = fit_traces([Trace("a", N, N**0.5)])
    assert (fit.alpha_star, fit.set_optim, fit.constants) == (None, (), ())


def test_problems_are_fitted_and_compared_apart():
    rates = {("a", "d=2"): 1, ("b", "d=2"): 0.5, ("a", "d=10"): 0.2, ("b", "d=10"): 0.4}
    fit = fit_traces([Trace(name, N, N**-alpha, problem=on) for (name, on), alpha in rates.items()])
    assert {(s.name, s.problem): s.alpha for s in fit.solvers} == pytest.approx(rates)
    assert [(p.problem, p.set_optim) for p in fit.problems] == [("d=2", ("a",)), ("d=10", ("b",))]
    assert (fit.alpha_star, fit.set_optim) == (None, ())


def test_a_solver_that_stalls_is_not_the_best():
    fit = fit_traces([Trace("stalls", N, np.maximum(N**-2, 1e-8)), Trace("lasts", N, N**-0.5)])
    assert fit.solvers[0].alpha == pytest.approx(2)
    assert (fit.set_optim, fit.problems[0].stalled) == (("lasts",), ("stalls",))


def test_a_stall_after_the_last_improvement_is_seen():
    n = np.geomspace(1, 1000, 200)
    rows = n, 1 / n, np.zeros(200, int)
    assert fit_traces([Trace("a", *rows)]).solvers[0].power_law
    held = fit_traces([Trace("a", *rows, ends=np.array([1e6]))]).solvers[0]
    assert (held.power_law, held.alpha) == (False, pytest.approx(1, abs=0.01))
    assert "may not describe longer runs" in held.warnings[0]
