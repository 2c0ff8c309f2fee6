"""Every solver, every solver's noise and every portfolio's comparisons have a random stream of their own."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from noisyopt import INOPA, NOPA, Batch, Run, Schedule, Solver

DRAWS = 2000


@dataclass(frozen=True)
class Listener(Solver):
    """Stands still, and gives away the stream that it was started with."""

    streams: list = field(default_factory=list)

    def start(self, start):
        self.streams.append(start.rng())
        return start.x0

    def ask(self, state):
        return Batch(state[None])

    def tell(self, state, means):
        pass

    def recommend(self, state):
        return state


def draws_of_a_run(kind, seed):
    """The next draws of each stream of two portfolios within a third."""
    solver, schedule = Listener(), Schedule("4*n", "1", "n")
    run = Run(kind([kind([solver] * 2, schedule)] * 2 + [solver], schedule), [0.0], budget=200, seed=seed)
    noises = {}
    while (batch := run.ask()) is not None:
        noises[id(batch.noise)] = batch.noise
        run.tell(np.zeros(len(batch.points)))
    assert (len(solver.streams), len(noises)) == (5, 5 + 3)
    return [rng.standard_normal(DRAWS) for rng in [*solver.streams, *noises.values()]]


def are_independent(draws):
    """No draw occurs twice, as it would in streams that overlap, and no two streams are correlated."""
    pairs = list(combinations(draws, 2))
    least = min(stats.pearsonr(a, b).pvalue for a, b in pairs)
    return len(np.unique(draws)) == np.size(draws) and least > 1e-4 / len(pairs)


@pytest.mark.parametrize("kind", [NOPA, INOPA])
def test_streams_are_independent_within_a_run_and_between_seeds(kind):
    """The false-alarm rate is 1e-4. The controls are a stream that is shifted, and one that is mixed in."""
    first, second = draws_of_a_run(kind, 0), draws_of_a_run(kind, 1)
    assert are_independent(first + second)
    assert not are_independent([*first, np.roll(first[0], 1)])
    assert not are_independent([*first, second[0] + 0.3 * first[0]])
