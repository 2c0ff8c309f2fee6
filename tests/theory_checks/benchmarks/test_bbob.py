from dataclasses import asdict

import numpy as np
import pytest

from experiments.benchmarks.bbob.measure import DEFAULT, PROFILES, measure_bbob
from experiments.benchmarks.bbob.problems import HELD_OUT, TUNING, Cell
from experiments.runner import Runner
from theory_checks.benchmarks.bbob import TARGETS, judge_bbob


def test_the_halves_are_apart_and_cover_bbob():
    assert sorted(TUNING + HELD_OUT) == list(range(1, 25))


def test_every_optimizer_runs_within_the_budget():
    for library in ("cocoex", "cma", "cmaes", "nevergrad"):
        pytest.importorskip(library)
    rows = measure_bbob([Cell(1, 1, 2, "additive", 1000)], 0, Runner(1))
    assert list(rows) == [DEFAULT, *TARGETS]
    assert all(0 < row["calls"] <= 1000 and row["regret"] < 2 for (row,) in rows.values())


@pytest.mark.parametrize(("ratio", "verdicts"), [(0.1, ["pass"] * 5), (0.7, ["fail"] * 3 + ["pass"] * 2)])
def test_the_targets_are_judged_on_ratios(ratio, verdicts):
    rng, cells = np.random.default_rng(0), PROFILES["targets"]
    levels = np.exp(rng.normal(0, 5, len(cells)))  # Only pairing sees through these.

    def rows(factor):
        regrets = factor * levels * np.exp(rng.normal(0, 0.1, len(cells)))
        return [asdict(cell) | {"regret": regret} for cell, regret in zip(cells, regrets, strict=True)]

    found = judge_bbob({DEFAULT: rows(ratio), **{peer: rows(1) for peer in TARGETS}})
    assert [target.verdict for target in found["targets"]] == verdicts
