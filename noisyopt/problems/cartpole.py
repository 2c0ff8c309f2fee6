"""Balancing a noisy inverted pendulum with a small neural network (Table 3 of the paper).

The paper gives no equations. These are the usual ones of the control literature, with the usual constants.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from noisyopt.errors import InputError, require_integer
from noisyopt.problems.base import Problem
from noisyopt.solver import Array, Repeats

__all__ = ["Cartpole"]

STEPS, DT = 200, 0.1
GRAVITY, POLE_MASS, CART_MASS, LENGTH = 9.8, 2.0, 8.0, 0.5
KAPPA = 1 / (POLE_MASS + CART_MASS)
FORCE, FORCE_NOISE, START_ANGLE = 50.0, 10.0, 0.1

Draws = NDArray[np.uint16]

_EPISODES_AT_A_TIME = 1024  # So that memory stays flat.


@dataclass(frozen=True)
class Cartpole(Problem):
    """One evaluation is one episode of 200 steps: 1 if the pole falls, else 0.

        problem = Cartpole(neurons=2)
        problem.regret(problem.draw_start(rng))

    A point holds the 4H + 1 weights of a network with H tanh neurons: H weights on the angle θ, H on its
    speed ω, H biases, H output weights and the output's bias.
    """

    neurons: int
    episodes: int = 4000
    """How many episodes `regret` plays."""
    seed: int = 0
    """Of those episodes. They are the same at every call, and no solver sees them."""

    def __post_init__(self) -> None:
        require_integer("neurons", self.neurons)
        require_integer("episodes", self.episodes)
        require_integer("seed", self.seed, least=0)
        object.__setattr__(self, "dimension", 4 * self.neurons + 1)

    def draw_start(self, rng: np.random.Generator) -> Array:
        """Draw first weights from N(0, 1)."""
        return rng.standard_normal(self.dimension)

    def sample(self, points: Array, repeats: Repeats, rng: np.random.Generator) -> Array:
        from noisyopt.problems.cartpole_compiled import play  # Loads numba.

        weights = np.ascontiguousarray(points, dtype=float)
        if weights.ndim != 2 or weights.shape[1] != self.dimension:
            raise InputError(f"{self.neurons} neurons take {self.dimension} weights, not {weights.shape[-1]}")
        ends = np.full(len(weights), repeats).cumsum()
        falls = np.zeros(len(weights))
        for first in range(0, ends[-1], _EPISODES_AT_A_TIME):
            owners = ends.searchsorted(np.arange(first, min(first + _EPISODES_AT_A_TIME, ends[-1])), "right")
            falls += np.bincount(owners, play(weights, owners, draw(len(owners), rng)), len(weights))
        return falls / repeats

    def regret(self, x: ArrayLike) -> float:
        """The estimated chance of a fall, at least `floor`: seeing no fall does not show a chance of 0."""
        point = np.asarray(x, dtype=float).reshape(1, -1)
        return max(float(self.sample(point, self.episodes, np.random.default_rng(self.seed))[0]), self.floor)

    @property
    def floor(self) -> float:
        """The least regret that can be told from 0."""
        return 1 / self.episodes


def draw(episodes: int, rng: np.random.Generator) -> Draws:
    """The randomness of episodes, one a column: 16 bits for the first angle, then for each push."""
    words = rng.integers(2**64, size=(STEPS + 1, -(-episodes // 4)), dtype=np.uint64)
    return np.ascontiguousarray(words.view(np.uint16)[:, :episodes])


def uniform(bits: int) -> float:
    """16 random bits as a number uniform in (-1, 1)."""
    return (bits + 0.5) / 32768 - 1


def play_plainly(weights: Array, draws: Draws) -> bool:
    """Whether the pole falls in one episode. This is the definition, and the twin of the compiled `play`."""
    on_angle, on_speed, biases, outputs = weights[:-1].reshape(4, -1)
    noises = [uniform(bits) for bits in draws.tolist()]
    theta, omega = START_ANGLE * noises[0], 0.0
    for noise in noises[1:]:
        output = outputs @ np.tanh(on_angle * theta + on_speed * omega + biases) + weights[-1]
        force = FORCE * min(max(output, -1.0), 1.0) + FORCE_NOISE * noise
        omega += DT * acceleration(math.sin(theta), math.cos(theta), omega, force)
        theta += DT * omega
        if not abs(theta) <= math.pi / 2:
            return True
    return False


def acceleration(sin: float, cos: float, omega: float, force: float) -> float:
    """θ'', from the sine and cosine of θ."""
    inertia = KAPPA * POLE_MASS * LENGTH
    torque = GRAVITY * sin - inertia * omega * omega * sin * cos - KAPPA * force * cos
    return torque / (4 * LENGTH / 3 - inertia * cos * cos)
