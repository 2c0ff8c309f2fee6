from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from noisyopt import Batch, Fabian, InputError, PowerLaw, Solver
from theory_checks import assert_slope

WINDOW = (100, 400)


@dataclass(frozen=True)
class Fixed(Solver):
    """Recommends one point whatever happens."""

    value: float

    def start(self, start):
        return start.x0

    def ask(self, state):
        return Batch(state[None], 100)

    def tell(self, state, means):
        pass

    def recommend(self, state):
        return np.full(2, self.value)


def passes(method, slope, **options):
    try:
        assert_slope(method, slope, **options)
    except AssertionError:
        return False
    return True


def test_fabian_reaches_its_rate_and_a_slower_variant_does_not():
    """Each verdict is wrong with probability at most 0.001."""
    fit = assert_slope(Fabian(), -0.8)
    assert fit.runs >= 20
    assert fit.window == (1_000, 100_000)
    with pytest.raises(AssertionError, match=r"does not reach the slope -0\.8"):
        assert_slope(Fabian(gamma=0.3, c=2), -0.8, margin=0.4)


@pytest.mark.parametrize("alpha", [0.8, 0.6], ids=["at the slope", "short by the margin"])
def test_both_error_rates_are_as_stated(alpha):
    """The random phase of the transient spreads the slopes, far from normally, around exactly -alpha.

    The binomial test has a false-alarm rate of 0.001. It rejects a rate of 0, and one of 0.5 (no allowance
    for chance), as the last lines show.
    """
    method, trials, rate = PowerLaw(alpha=alpha, transient=12), 80, 0.15
    verdicts = [passes(method, -0.8, window=WINDOW, false_alarm=rate, seed=seed) for seed in range(trials)]
    errors = verdicts.count(alpha != 0.8)
    assert stats.binomtest(errors, trials, rate).pvalue > 0.001
    assert all(stats.binomtest(count, trials, rate).pvalue < 0.001 for count in (0, trials // 2))


def test_an_exact_power_law_is_judged_exactly():
    assert passes(PowerLaw(alpha=0.5), -0.5, window=WINDOW)
    assert not passes(PowerLaw(alpha=0.49), -0.5, window=WINDOW)


def test_reaching_the_optimum_passes_and_standing_still_or_diverging_fails():
    assert passes(Fixed(0.0), -1, window=WINDOW)
    assert not passes(Fixed(1.0), -0.01, window=WINDOW)
    with pytest.raises(AssertionError, match="diverges"):
        assert_slope(Fixed(1e200), -1, window=WINDOW)


def test_a_plain_function_is_judged_by_its_noise_free_form():
    def exact(x):
        return 3 + x @ x

    def noisy(x, rng):
        return exact(x) + rng.normal()

    function = {"problem": noisy, "true_value": exact, "x0": [1, 1], "window": (10, 40)}
    fit = assert_slope(PowerLaw(alpha=0.5), -0.5, minimum=3, **function)
    assert fit.slope.value == pytest.approx(-0.5)
    assert not passes(PowerLaw(alpha=0.49), -0.5, minimum=3, **function)
    with pytest.raises(AssertionError, match="less minimum = 0"):
        assert_slope(PowerLaw(alpha=0.5), -0.5, **function)
    with pytest.raises(InputError, match="below minimum = 4"):
        assert_slope(PowerLaw(alpha=0.5), -0.5, minimum=4, **function)


def test_too_much_spread_is_not_a_pass():
    with pytest.raises(InputError, match="more than max_runs"):
        assert_slope(PowerLaw(transient=100), -0.5, window=WINDOW, max_runs=20)


@pytest.mark.parametrize(
    "bad",
    [
        {"slope": 0.8},
        {"window": (10, 10)},
        {"window": 5},
        {"false_alarm": 1},
        {"margin": 0},
        {"problem": abs},
        {"problem": 3},
        {"true_value": abs},
        {"x0": None, "problem": abs, "true_value": abs},
        {"minimum": "0", "problem": abs, "true_value": abs, "x0": [1]},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        assert_slope(Fabian(), **{"slope": -1} | bad)
