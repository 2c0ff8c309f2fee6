"""Each bound on a count is passed by chance with probability below 1e-3, at the rate that is promised."""

import numpy as np
import pytest
from scipy.signal import lfilter

from experiments.slopes.powerlaw import fit_rate

N = np.geomspace(100, 10**6, 25)
LAW = 3 * N**-0.7


def fits(curve, runs, trials, correlation=0.8, deviation=0.5):
    """Fits of a curve times noise that is autoregressive along each run."""
    draws = np.random.default_rng(0).standard_normal((trials, runs, 2 * len(N)))
    noise = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], draws)[..., len(N) :]
    return [fit_rate(N, curve * np.exp(deviation * each)) for each in noise]


def covers(fit, alpha=0.7):
    return fit.alpha.low <= alpha <= fit.alpha.high


def flagged(found):
    return sum(fit.shape in ("bent", "straight in window") for fit in found)


@pytest.mark.parametrize("runs", [1, 2, 3, 10])
def test_a_power_law_is_seldom_flagged_and_its_rate_is_covered(runs):
    found = fits(LAW, runs, 120)
    assert flagged(found) <= 6
    assert sum(map(covers, found)) >= 105
    # The controls: a wrong rate is excluded, and an exponential is flagged.
    assert sum(covers(fit, 2.5) for fit in found) < 20
    assert [fit.shape for fit in fits(np.exp(-N / 3e4), runs, 3)] == ["bent"] * 3


def test_few_runs_say_that_they_cannot_tell():
    (fit,) = fits(LAW, 2, 1)
    assert fit.shape == "untested"
    assert "cannot tell" in fit.warnings[0]


def test_the_interval_of_one_run_is_that_of_a_random_walk():
    """Where the steps are plainly those of a walk, the error of the slope has a closed form."""
    steps = np.sin(np.arange(24) / 2)
    steps -= steps.mean()
    fit = fit_rate(N, LAW * np.exp(0.1 * np.r_[0, steps.cumsum()]))
    offsets = np.log(N) - np.log(N).mean()
    error = 0.1 * steps.std(ddof=1) * np.linalg.norm(offsets.cumsum()) / (offsets @ offsets)
    assert fit.alpha.standard_error == pytest.approx(error)
    assert fit.alpha.high - fit.alpha.value == pytest.approx(2.0687 * error, rel=1e-4)  # t with 23 degrees


@pytest.mark.parametrize("curve", [LAW + 3 * 1e5**-0.7, LAW * (1 + 1000 / N)], ids=["plateau", "transient"])
def test_a_bend_seldom_misleads_without_a_warning(curve):
    assert sum(not covers(fit) and not fit.warnings for fit in fits(curve, 10, 40)) <= 10


def test_the_window_leaves_out_a_slow_start_and_a_plateau():
    fit = fit_rate(N, np.clip(N, 10**2.5, 1e5) ** -0.7)
    assert (fit.shape, fit.alpha.value) == ("straight in window", pytest.approx(0.7))
    assert 300 < fit.window[0] < 700
    assert 4e4 < fit.window[1] <= 1e5
    assert fit.later.alpha.value < 0.1
    assert [round(rate.alpha.value, 6) for rate in fit.local[1:4]] == [0.7] * 3
    assert "may not describe longer runs" in fit.warnings[0]


def test_even_few_runs_leave_out_the_time_before_the_first_iteration():
    regrets = LAW * np.exp(np.random.default_rng(0).normal(0, 0.5, (3, len(N))))
    regrets[:, :9] = regrets[:, [9]]
    assert fit_rate(N, regrets).window == pytest.approx((N[9], 1e6))


def test_a_steep_transient_is_not_taken_for_the_rate():
    (fit,) = fits(LAW + 1e9 * np.exp(-N / 100), 10, 1)
    assert (fit.shape, covers(fit)) == ("straight in window", True)
    assert fit.local[1].alpha.value > 5


def test_a_given_window_is_kept_and_one_point_gives_no_fit():
    assert fit_rate(N, np.maximum(LAW, 1e-3), window=(1000, 1e6)).shape == "bent"
    assert fit_rate(N, LAW, window=(0, 100)) is None
