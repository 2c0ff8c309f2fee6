"""The bbob functions with added noise, and the timing. Each test skips if its library is missing."""

from dataclasses import asdict

import numpy as np
import pytest
from scipy import stats

from experiments.benchmarks.bbob import measure
from experiments.benchmarks.bbob.problems import FLOOR, BudgetSpent, Cell, NoisyFunction, solve
from experiments.runner import Runner
from noisyopt import InputError

cocoex = pytest.importorskip("cocoex")
LAWS = {"additive": stats.norm(), "heavy-tailed": stats.t(2), "multiplicative": stats.lognorm(1)}


@pytest.mark.parametrize("noise", LAWS)
def test_the_noise_follows_its_law_and_no_other(noise):
    """Kolmogorov-Smirnov tests, with a false-alarm rate of 1e-4 each."""
    f, best = NoisyFunction(Cell(3, 1, 2, noise, 4000), 0), cocoex.BareProblem("bbob", 3, 2, 1).best_value()
    values, regret = np.array([f(f.x0) for _ in range(4000)]) - best, f.regret(f.x0)
    draws = values / regret if noise == "multiplicative" else values - regret
    assert [name for name, law in LAWS.items() if stats.kstest(draws, law.cdf).pvalue > 1e-4] == [noise]


def test_every_optimizer_meets_the_same_start_and_noise_and_cannot_pass_the_budget():
    first, same, other = (NoisyFunction(Cell(1, 1, 2, "additive", 1), seed) for seed in (0, 0, 1))
    assert first(first.x0) == same(same.x0) != other(other.x0)
    with pytest.raises(BudgetSpent):
        first(first.x0)


def test_the_optimum_scores_the_floor_and_scoring_costs_no_call():
    best, cell = cocoex.BareProblem("bbob", 8, 3, 2).best_parameter(), asdict(Cell(8, 2, 3, "additive", 9))
    assert solve(lambda *_: best, [cell], 0) == [cell | {"regret": FLOOR, "calls": 0}]


def test_own_time_leaves_out_the_objective(monkeypatch):
    """The clock counts the objective's calls, and one optimizer adds three ticks to each."""
    ticks = []

    def optimizer(extra):
        def run(f, x0, budget, seed):
            for _ in range(budget):
                f(x0)
                ticks.extend([0] * extra)

        return run

    class Start(np.ndarray):
        def __matmul__(self, other):
            ticks.append(0)
            return 0

    monkeypatch.setattr(measure.time, "process_time", lambda: len(ticks) / 1e6)
    monkeypatch.setattr(measure.np, "ones", lambda d: np.zeros(d).view(Start))
    monkeypatch.setattr(measure, "_TIMED_CALLS", 10)
    monkeypatch.setattr(measure, "_default", optimizer(3))
    monkeypatch.setitem(measure.PEERS, "rival", optimizer(6))
    for row in measure.time_per_call("rival", 0):
        assert [row["default_us"], row["peer_us"], row["ratio"]] == pytest.approx([3, 6, 0.5])


def test_a_missing_library_is_named_before_any_work(monkeypatch):
    monkeypatch.setattr(measure, "_LIBRARIES", ["no_such_library"])
    with pytest.raises(InputError, match=r"no_such_library.*extra `peers`"):
        measure.measure_bbob(measure.PROFILES["targets"], 0, Runner(1))
