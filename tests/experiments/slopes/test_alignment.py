import numpy as np
import pytest

from experiments.slopes.alignment import align, hold_between_rows
from experiments.slopes.powerlaw import find_law


def fit(*runs):
    numbers = np.repeat(np.arange(len(runs)), [len(n) for n, _ in runs])
    return find_law(align(*map(np.concatenate, zip(*runs, strict=True)), numbers))[0]


def test_a_good_run_that_ends_early_does_not_bend_the_curve():
    n = np.geomspace(10, 1e5, 17)
    found = fit((n[:8], 1e-4 / n[:8]), (n, 1 / n), (n, 2 / n), (n[3:], 3 / n[3:]))
    assert (found.alpha.value, found.shape, found.window) == (pytest.approx(1), "straight", (10, 1e5))
    assert "1 of 4 runs end" in found.warnings[0]


def test_the_curve_ends_where_most_runs_have():
    n = np.geomspace(10, 1e5, 17)
    assert fit(*[(n[:9], 1 / n[:9])] * 3, *[(n, 1 / n)] * 2).window == (10, 1000)


def test_runs_on_grids_of_their_own_give_the_rate():
    grids = np.sort(np.exp(np.random.default_rng(0).uniform(2, 12, (6, 80))))
    found = fit(*[(n, k * n**-0.6) for k, n in enumerate(grids, 1)])
    assert found.alpha.value == pytest.approx(0.6, abs=1e-4)


def test_each_budget_may_have_runs_of_its_own():
    budgets, rng = np.repeat(np.geomspace(10, 1e4, 7), 20)[:, None], np.random.default_rng(0)
    alpha = fit(*[(n, np.exp(rng.normal(0, 0.3)) / n) for n in budgets]).alpha
    textbook = 0.3 / np.sqrt(len(budgets)) / np.log(budgets).std()
    assert alpha.value == pytest.approx(1, abs=4 * textbook)
    assert alpha.standard_error == pytest.approx(textbook, rel=0.3)


def test_a_regret_holds_until_the_next_row_the_end_or_a_zero():
    rows = np.array([1.0, 4, 2, 5]), np.array([9.0, 3, 7, 0]), np.array([0, 0, 1, 1])
    n, regrets, runs = hold_between_rows(*rows, np.array([6.0, 9]), (0, np.inf))
    assert (n[runs == 0].tolist(), regrets[runs == 0].tolist()) == ([1, 2, 3, 4, 5, 6], [9, 9, 9, 3, 3, 3])
    assert (n[runs == 1].tolist(), regrets[runs == 1].tolist()) == ([2, 3, 4], [7, 7, 7])
