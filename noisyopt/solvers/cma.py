"""CMA-ES for noisy objectives. It uses the order of values and of their differences, never their size."""

import math
from dataclasses import dataclass, field

import numpy as np

from noisyopt.errors import require_integer
from noisyopt.solver import Array, Batch, Solver, Start
from noisyopt.solvers.cma_update import Gaussian
from noisyopt.solvers.frame import Frame

__all__ = ["CMA"]

_MOST_CORRELATED = 50  # Above this dimension only the scale of each variable is learnt.
_QUIET = 0.05  # Below this noise share, the noise is ignored.
_NOISY = 0.3  # From this noise share on, the population is doubled and the steps may be widened.
_WORSE = 0.7  # The share of candidates that should be worse than the mean, once progress has stalled.
_STALL = 12  # The generations without progress that make a stall.
_PROGRESS = 2.5  # The z-score that shows progress.
_SIGNED = 1.0
_DIAGONAL = 0.3
_GAIN = 2.0
_GROW = 2.0
_CAP = 0.5
_COOL = 100.0
_RUGGED = 0.7
_AVERAGE = 0.05
_RSHARE = 0.25
_PROBE = 12


def _share_above(a: Array, b: Array) -> float:
    """The share of all pairs in which the value from `a` is above that from `b`; a tie counts half."""
    b = np.sort(b)
    return int((b.searchsorted(a, "left") + b.searchsorted(a, "right")).sum()) / (2 * len(a) * len(b))


@dataclass
class _Window:
    """The means of the generations since the last sign of progress, and their weighted average."""

    weights: list[float] = field(default_factory=list)
    means: list[Array] = field(default_factory=list)
    values: list[Array] = field(default_factory=list)
    """What was measured at the mean in each generation."""
    average: Array | None = None
    total: float = 0.0
    next_test: int = 6

    def add(self, weight: float, mean: Array, values: Array) -> None:
        self.weights.append(weight)
        self.means.append(mean)
        self.values.append(values)
        self.total += weight
        old = mean if self.average is None else self.average
        self.average = old + weight / self.total * (mean - old)
        if len(self.means) >= self.next_test:
            self._forget_worse_half()
            self.next_test = len(self.means) + max(3, len(self.means) // 10)

    def _forget_worse_half(self) -> None:
        """Drop the older half if the Mann-Whitney statistic says that its values were higher."""
        half = len(self.means) // 2
        old, new = np.concatenate(self.values[:half]), np.concatenate(self.values[half:])
        m, n = len(old), len(new)
        if m and n and _share_above(old, new) - 0.5 > _PROGRESS * math.sqrt((m + n + 1) / (12 * m * n)):
            del self.weights[:half], self.means[:half], self.values[:half]
            self.total = sum(self.weights)
            self.average = np.array(self.weights) @ np.array(self.means) / self.total


@dataclass
class CMAState:
    frame: Frame
    gaussian: Gaussian
    rng: np.random.Generator
    least: int
    """λ without noise."""
    population: int
    """λ."""
    probes: int
    """How many evaluations of the mean go with the next population."""
    noise_share: float = 0.0
    """How often two values at the mean differ by more than those of two candidates: ½ if all is noise."""
    worse_share: float = 0.8
    """How often a candidate's value is above one at the mean."""
    generation: int = 0
    window: _Window = field(default_factory=_Window)
    asked: tuple[Array, Array] | None = None
    """z and y of the candidates."""


@dataclass(frozen=True)
class CMA(Solver[CMAState]):
    """CMA-ES that measures the noise by evaluating its mean a few times in a generation.

        CMA()                 # the population follows from the dimension and the budget
        CMA(population=100)

    As the noise takes over, the population grows to twice its size, the steps are kept wide enough to show
    the curvature, and the recommendation becomes an average of the means since the last progress.
    """

    population: int | None = None
    """λ without noise, at least 4. By default 1.2·√(budget/d), between 4 + 3·ln d and 1,000."""

    def __post_init__(self) -> None:
        if self.population is not None:
            require_integer("population", self.population, least=4)

    @staticmethod
    def population_for(dimension: int, budget: int) -> int:
        """The population that suits a run of `budget` evaluations."""
        return int(max(4 + 3 * math.log(dimension), 1.2 * math.sqrt(min(budget / dimension, 700_000))))

    def start(self, start: Start) -> CMAState:
        d = len(start.x0)
        size = int(self.population or self.population_for(d, start.budget))
        gaussian = Gaussian(d, correlated=d <= _MOST_CORRELATED)
        return CMAState(Frame(start), gaussian, start.rng(), size, size, probes=max(2, size // 12))

    def cost(self, state: CMAState) -> int:
        return state.population + state.probes

    def ask(self, state: CMAState) -> Batch:
        gaussian = state.gaussian
        z = np.zeros((self.cost(state), len(gaussian.mean)))  # The rows left at 0 probe the mean.
        state.rng.standard_normal(out=z[: state.population])
        y = gaussian.shape(z)
        state.asked = z, y
        return Batch(state.frame.points(gaussian.place(y)))

    def tell(self, state: CMAState, means: Array) -> None:
        assert state.asked is not None
        means = np.fmin(means, 1e300)  # NaN ranks last.
        values, probed = means[: state.population], means[state.population :]
        gaussian, order = state.gaussian, values.argsort(kind="stable")
        state.generation += 1
        if values[order[0]] < values[order[-1]]:
            z, y = state.asked
            diagonal = 1.0 if gaussian.covariance is None else _DIAGONAL
            gaussian.update(z[order], y[order], signed=_SIGNED, diagonal=diagonal)
            if state.probes:
                self._measure_noise(state, values, probed)
        elif gaussian.size() < 100:  # A plateau: look farther.
            gaussian.rescale(1.5)

        if state.noise_share < _AVERAGE:
            state.window = _Window()
        state.window.add(state.generation * state.population, gaussian.mean, probed)
        stalled = len(state.window.means) >= _STALL and state.noise_share > _NOISY
        if stalled and state.worse_share < _WORSE and gaussian.size() < _CAP:
            gaussian.rescale(math.exp(_GAIN * (_WORSE - state.worse_share)))
        if state.noise_share < _RSHARE and state.worse_share < _RUGGED:
            gaussian.rescale(math.exp(_COOL / 100 * (state.worse_share - _RUGGED)))

        doublings = round(3 * min(1, state.noise_share / _NOISY)) / 3
        state.population = int(state.least * _GROW**doublings)
        probing = state.noise_share >= _QUIET or state.generation % 3 == 0
        state.probes = max(2, state.population // _PROBE) if probing else 0

    def recommend(self, state: CMAState) -> Array:
        average = state.window.average
        return state.frame.points(state.gaussian.mean if average is None else average)

    def receive(self, state: CMAState, x: Array) -> None:
        if not np.array_equal(x, self.recommend(state)):
            state.gaussian.mean, state.window = state.frame.coordinates(x), _Window()

    @staticmethod
    def _measure_noise(state: CMAState, values: Array, probed: Array) -> None:
        rate = min(0.5, len(probed) / (len(probed) + 8))
        noise_share = _share_above(abs(probed[1:] - probed[:-1]), abs(values[1:] - values[:-1]))
        state.noise_share += rate * (noise_share - state.noise_share)
        state.worse_share += rate * (_share_above(values, probed) - state.worse_share)
