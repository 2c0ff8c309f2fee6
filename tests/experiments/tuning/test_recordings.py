from dataclasses import replace

import numpy as np
import pytest

from experiments.traces.trace import Trace
from experiments.tuning.recordings import prepare_recordings
from noisyopt import InputError

GRID = np.geomspace(1, 10**4, 17)


def trace(name="a", grid=GRID, runs=20, **fields):
    n, numbers = np.tile(np.array(grid, float), runs), np.arange(runs).repeat(len(grid))
    return replace(Trace(name, n, (1 + numbers) / np.maximum(n, 1), numbers), **fields)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (None, "2 to 12 solvers, not 1"),
        (trace("b", runs=5), "too few runs: b has 5"),
        (replace(trace("b"), runs=None), "too few runs: b has 1"),
        (trace("b", GRID[:-1]), "end before the budget: a run of b stops at 5,623"),
        (trace("b", GRID[-3:]), "start too late: the regret of b is known only from 3,163"),
        (trace("b", [0, 1, 5000, 10**4]), "start too late"),
        (trace("b", regrets=-np.ones(340)), "b has a negative regret"),
        (trace("b", problem="other"), "2 problems, which cannot be pooled"),
        (trace("b", ends=np.full(20, 100.0)), "stops at 100 "),
    ],
)
def test_unfit_traces_are_refused_with_the_cause(other, cause):
    with pytest.raises(InputError, match=cause):
        prepare_recordings([trace(), other] if other else [trace()], 10**4)


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        (trace("b", runs=8), "With 8 runs of b"),
        (trace("b", runs=30), "Only 20 runs"),
        (trace("b", 0.9 * GRID), "stops at 9,000"),
        (trace("b", GRID[::4]), "a factor 10 apart"),
        (trace("b", regrets=np.tile([1.0] * 16 + [0], 20)), "20 regrets are 0"),
        (trace("b", regrets=np.tile([1.0] * 10 + [np.inf] * 7, 20)), "20 runs diverge"),
    ],
)
def test_whatever_is_assumed_is_said(other, warning):
    assert prepare_recordings([trace(), trace("b")], 10**4).warnings == ()
    assert warning in " ".join(prepare_recordings([trace(), other], 10**4).warnings)


def test_rows_on_improvement_hold_until_the_end_of_their_run():
    found = prepare_recordings([trace(), trace("b", [1, 500], ends=np.full(20, 1e4))], 10**4)
    assert (found.first, found.warnings) == (1, ())
    assert [found.sets[0][1].regret(m) for m in (499, 10**4)] == [1, 1 / 500]


def test_runs_of_one_number_stay_together_in_any_order_of_rows():
    b = trace("b")
    order = np.random.default_rng(0).permutation(len(b.runs))
    shuffled = Trace("b", b.evaluations[order], b.regrets[order], b.runs[order])
    searched, judged = prepare_recordings([trace(), shuffled], 10**4).split(0)
    starts = [np.exp(half.log_regrets(1)).round().astype(int).tolist() for half in (searched, judged)]
    assert [len(half) for half in starts] == [10, 10]
    assert sorted(starts[0] + starts[1]) == [[k, k] for k in range(1, 21)]
