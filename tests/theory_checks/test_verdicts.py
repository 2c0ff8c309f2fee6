import numpy as np
import pytest
from scipy.stats import binom

from experiments.plotdata import Plot
from theory_checks.intervals import Interval, frequency, median
from theory_checks.verdicts import Evidence, Prediction, conclude


def between(low, high):
    return lambda alpha: Interval((low + high) / 2, low, high, "given")


@pytest.mark.parametrize(
    ("relation", "low", "high", "verdict"),
    [
        ("equals", 0.95, 1.05, "pass"),
        ("equals", 0.5, 1.5, "inconclusive"),  # It covers the prediction, and that is not enough.
        ("equals", 1.05, 1.15, "inconclusive"),
        ("equals", 1.2, 1.3, "fail"),
        ("at most", -5, 1.1, "pass"),
        ("at most", 1.2, 1.3, "fail"),
        ("at least", 0.9, 5, "pass"),
        ("at least", 0.1, 0.8, "fail"),
        ("equals", np.nan, np.nan, "inconclusive"),
    ],
)
def test_the_rule(relation, low, high, verdict):
    assert Prediction("", between(low, high), relation, 1, 0.1).judge(0.01).verdict == verdict


def test_no_pass_without_a_rejected_control():
    true, false = Prediction("", 1.0, "equals", 1), Prediction("", 2.0, "equals", 1)

    def verdict(controls):
        return conclude("", Evidence("", "", "", [], "", [true], controls, Plot("", [])), 1e-3, "").verdict

    assert [verdict(c) for c in ({"": [false]}, {"": [true]}, {})] == ["pass", "inconclusive", "inconclusive"]


def test_the_false_alarm_rate_is_divided_among_the_intervals():
    predictions = [Prediction("", between(1, 1), "equals", 1)] * 4 + [Prediction("", 1.0, "equals", 1)]
    result = conclude("", Evidence("", "", "", [], "", predictions, {}, Plot("", [])), 0.02, "")
    assert result.confidence == pytest.approx(0.995)


@pytest.mark.parametrize("chance", [0.02, 0.3, 0.5])
def test_exact_coverage_of_a_frequency(chance):
    def coverage(alpha):
        found = [frequency(np.arange(40) < count)(alpha) for count in range(41)]
        return binom.pmf(range(41), 40, chance) @ [each.low <= chance <= each.high for each in found]

    assert coverage(0.05) >= 0.95 > coverage(0.9)


def test_exact_coverage_of_a_median():
    # The interval depends only on how many values lie below the true median, here 0.
    def coverage(alpha):
        found = [median(np.arange(30) - below + 0.5)(alpha) for below in range(31)]
        return binom.pmf(range(31), 30, 0.5) @ [each.low <= 0 <= each.high for each in found]

    assert coverage(0.01) >= 0.99 > coverage(0.1)
    assert median([1, 2, 3])(0.01)[1:3] == (-np.inf, np.inf)
