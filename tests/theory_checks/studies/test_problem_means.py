import numpy as np
import pytest
from scipy import stats

from experiments.slopes.regression import estimate_mean
from theory_checks.studies.problem_means import ProblemMean

TRIALS, RUNS = 300, 10
MOST_MISSES = stats.binom.isf(1e-3, TRIALS, 0.05)


def unlike_problems(rng):
    """The chance of a win differs much from one problem to the next."""
    return rng.random((8, RUNS)) < rng.beta(0.3, 0.3, (8, 1)), 0.5


def few_lopsided_problems(rng):
    """A method wins every run on most problems, and none on the others."""
    return np.repeat(rng.random((4, 1)) < 0.8, RUNS, axis=1), 0.8


def shared_luck(rng):
    """Alike problems, on which the run of one seed goes the same way."""
    return np.repeat(rng.random((1, RUNS)) < 0.5, 40, axis=0), 0.5


def over_runs(scores):
    return estimate_mean(scores.ravel())


def over_problems(scores):
    return estimate_mean(scores.mean(axis=1))


@pytest.mark.parametrize(
    ("draw", "control"),
    [(unlike_problems, over_runs), (few_lopsided_problems, over_problems), (shared_luck, over_problems)],
)
def test_the_interval_covers_where_students_does_not(draw, control):
    """The false-alarm rate of each case is 1e-3."""
    rng, misses, control_misses = np.random.default_rng(0), 0, 0
    for scores, truth in (draw(rng) for _ in range(TRIALS)):
        (low, high), student = ProblemMean(scores).interval(), control(scores.astype(float))
        misses += not low <= truth <= high
        control_misses += not student.low <= truth <= student.high
    assert misses <= MOST_MISSES < control_misses


@pytest.mark.parametrize("won", [0, 3, 9, 12])
def test_on_wins_and_losses_it_is_clopper_pearsons(won):
    exact = stats.binomtest(won, 12).proportion_ci()
    assert ProblemMean((np.arange(12) < won)[:, None]).interval() == pytest.approx(exact, abs=0.01)


def test_more_runs_do_not_stand_in_for_more_problems():
    assert ProblemMean(np.ones((3, 1000))).p_value_of_above(0.5) == pytest.approx(2**-3)
    assert ProblemMean(np.ones((10, 2))).p_value_of_above(0.5) == pytest.approx(2**-10)
