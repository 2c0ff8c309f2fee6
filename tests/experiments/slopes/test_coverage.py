"""The intervals of a fitted rate and of a fitted constant cover the truth, with one run or with several.

Each is a one-sided binomial test with a false-alarm rate of 1e-4. The control is a narrower interval.
"""

import numpy as np
import pytest
from scipy.stats import binomtest

from experiments.slopes.powerlaw import fit_rate
from experiments.slopes.regression import fit_slope

N = np.geomspace(1e2, 1e6, 25)
TRIALS = 100


def wandering(runs):
    """Trials of 3/n^0.8 times a random walk that starts at 1."""
    steps = np.random.default_rng(runs).normal(0, 0.2, (TRIALS, runs, len(N)))
    return 3 * N**-0.8 * np.exp(steps.cumsum(axis=2))


def assert_covers(estimates, truth, too_narrow=0.5):
    def keeps_level(width):
        covered = sum(abs(each.value - truth) <= width * (each.high - each.low) / 2 for each in estimates)
        return binomtest(int(covered), len(estimates), 0.95, "less").pvalue > 1e-4

    assert keeps_level(1)
    assert not keeps_level(too_narrow)


def test_the_intercept_of_a_regression():
    assert_covers([fit_slope(N, each).intercept for each in wandering(6)], np.log(3))


@pytest.mark.parametrize("runs", [1, 6])
def test_the_rate_and_the_constant_of_a_trace(runs):
    fits = [fit_rate(N, each) for each in wandering(runs)]
    assert_covers([fit.alpha for fit in fits], 0.8)
    # One run cannot show how far runs lie apart, so the interval of its constant is wide on purpose.
    assert_covers([fit.log_constant for fit in fits], np.log(3), 0.5 if runs > 1 else 0.2)
