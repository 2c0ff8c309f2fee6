"""The noises, solvers and problem that only the checks need."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from noisyopt.problems.base import Problem
from noisyopt.problems.sphere import Sphere, SquaredDistance
from noisyopt.solver import Array, Batch, Repeats, Solver, Start
from noisyopt.solvers.synthetic import Synthetic

__all__ = ["JumpSphere", "Oscillating", "RandomStart", "Skewed", "StudentSphere", "UpsideDown", "Wells"]


@dataclass(frozen=True)
class StudentSphere(SquaredDistance):
    """‖y‖² plus Student's t with 3 degrees of freedom, scaled to variance `scale`².

    The mean of k evaluations takes k draws, so all points of a batch share one moderate `repeats`.
    """

    def sample(self, points: Array, repeats: Repeats, rng: np.random.Generator) -> Array:
        noise = rng.standard_t(3, (len(points), int(repeats))).mean(axis=1) / math.sqrt(3)
        return np.square(points - self.centre).sum(axis=1) + self.scale * noise


@dataclass(frozen=True)
class JumpSphere(SquaredDistance):
    """‖y‖² plus a noise of two values, with mean 0 and variance `scale`²: a fall that has this `chance`."""

    chance: float = 0.5

    def sample(self, points: Array, repeats: Repeats, rng: np.random.Generator) -> Array:
        falls = rng.binomial(repeats, self.chance, len(points)) / repeats
        noise = (self.chance - falls) / math.sqrt(self.chance * (1 - self.chance))
        return np.square(points - self.centre).sum(axis=1) + self.scale * noise


@dataclass(frozen=True)
class UpsideDown(Sphere):
    """The sphere with the sign of its values changed, so that a solver keeps what it should discard."""

    def sample(self, points: Array, repeats: Repeats, rng: np.random.Generator) -> Array:
        return -super().sample(points, repeats, rng)


@dataclass(frozen=True)
class Skewed(SquaredDistance):
    """Σ y_i² + 2·(y_i - sin y_i), plus Gaussian noise of deviation `scale`.

    It is convex with its minimum 0 at y = 0, and its Taylor series there has a term of every odd degree from
    the third on. So central differences are biased, as they are not on a quadratic.
    """

    def sample(self, points: Array, repeats: Repeats, rng: np.random.Generator) -> Array:
        return self._height(points) + self.scale / repeats**0.5 * rng.standard_normal(len(points))

    def regret(self, x: ArrayLike) -> float:
        return float(self._height(np.asarray(x, dtype=float)))

    def _height(self, x: Array) -> Array:
        y = x - self.centre
        return (y * y + 2 * (y - np.sin(y))).sum(axis=-1)


@dataclass(frozen=True)
class Oscillating(Synthetic):
    """A regret that swings between C/m^α and 3C/m^α for ever, so that it is not (1 + o(1))·C/m^α."""

    constant: float = 1.0
    alpha: float = 1.0

    def regret(self, m: int, phase: float) -> float:
        return self.constant * (2 + math.cos(phase + math.log(m))) * math.exp(-self.alpha * math.log(m))


@dataclass(frozen=True)
class Wells(Problem):
    """Parabolic wells side by side on a line, with standard Gaussian noise.

    Well k = 0, 1, ... covers [k·width, (k + 1)·width), and its bottom, in the middle, has regret k.
    """

    wells: int = 4
    width: float = 6.0
    dimension: int = 1

    def well(self, x: Array) -> Array:
        """The number of the well at each position. The outer wells extend without end."""
        return np.minimum(np.maximum(x // self.width, 0), self.wells - 1)  # Faster than np.clip.

    def sample(self, points: Array, repeats: Repeats, rng: np.random.Generator) -> Array:
        return self.height(points[:, 0]) + rng.standard_normal(len(points)) / repeats**0.5

    def regret(self, x: ArrayLike) -> float:
        return float(self.height(np.asarray(x, dtype=float))[0])

    def height(self, x: Array) -> Array:
        k = self.well(x)
        return k + np.square(x - (k + 0.5) * self.width)


@dataclass(frozen=True)
class RandomStart(Solver[Any]):
    """A solver that draws its own first iterate from [0, `high`), so that copies of it start apart."""

    solver: Solver[Any]
    high: float

    def start(self, start: Start) -> Any:
        x0 = start.rng().uniform(0, self.high, len(start.x0))
        return self.solver.start(replace(start.member(0), x0=x0))

    def cost(self, state: Any) -> int | None:
        return self.solver.cost(state)

    def ask(self, state: Any) -> Batch:
        return self.solver.ask(state)

    def tell(self, state: Any, means: Array) -> None:
        self.solver.tell(state, means)

    def recommend(self, state: Any) -> Array:
        return self.solver.recommend(state)
