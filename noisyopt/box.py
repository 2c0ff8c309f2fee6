"""Bounds, and the ways to bring a point within them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from noisyopt.solver import Array

__all__ = ["Box"]


@dataclass(frozen=True, eq=False)
class Box:
    """A lower and an upper bound for each coordinate. Either may be infinite, and the two may be equal."""

    lower: Array
    upper: Array

    @classmethod
    def whole(cls, dimension: int) -> Box:
        """The box without bounds."""
        return cls(np.full(dimension, -np.inf), np.full(dimension, np.inf))

    @cached_property
    def bounded(self) -> bool:
        """Whether any bound is finite."""
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    @cached_property
    def width(self) -> Array:
        """The length of each side."""
        with np.errstate(over="ignore"):
            return self.upper - self.lower

    def clip(self, points: Array) -> Array:
        """The nearest points of the box."""
        return np.minimum(np.maximum(points, self.lower), self.upper) if self.bounded else points

    def mirror(self, points: Array) -> Array:
        """Reflect points in the bounds until they are inside. Those inside stay exactly as they are.

        Unlike clipping, this leaves no plateau outside, so it needs no penalty in the objective's units.
        """
        clipped = self.clip(points)
        if clipped is points or (clipped == points).all():
            return points
        with np.errstate(all="ignore"):  # A side may be of length 0 or infinite.
            beyond = np.abs(points - clipped) % (2 * self.width)
            inward = np.nan_to_num(np.minimum(beyond, 2 * self.width - beyond))
        return self.clip(clipped + np.sign(clipped - points) * inward)
