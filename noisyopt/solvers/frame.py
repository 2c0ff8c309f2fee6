"""Coordinates in which a solver starts at the origin with unit steps, and meets no bounds."""

import numpy as np

from noisyopt.solver import Array, Start

__all__ = ["Frame"]


class Frame:
    """The map from a solver's coordinates u to points: x = x0 + unit · u, mirrored at the bounds.

    The unit is `sigma0`, or a quarter of the box's width where that is less. Clipping would show the solver
    a plateau outside the box, on which it can get lost; mirrors do not.
    """

    def __init__(self, start: Start) -> None:
        self._bounds = start.bounds
        self._origin = start.x0
        self._unit = np.full(len(start.x0), start.sigma0)
        if start.bounds is not None:
            low, high = start.bounds
            self._origin = start.x0.clip(low, high)
            self._unit = np.minimum(self._unit, high / 4 - low / 4)

    def points(self, u: Array) -> Array:
        """The point for `u`, or for each of its rows."""
        x = self._origin + self._unit * u
        if self._bounds is None:
            return x
        low, high = self._bounds
        inside = x.clip(low, high)
        excess = x - inside
        if not excess.any():
            return x
        with np.errstate(all="ignore"):
            # The way back from the bound that was crossed, turning again at the opposite one.
            width = high - low
            back = np.fmod(np.abs(excess), 2 * width)
            back = np.where(back > width, 2 * width - back, back)
        return (inside - np.sign(excess) * np.nan_to_num(back)).clip(low, high)

    def coordinates(self, x: Array) -> Array:
        """The u of a point. It is 0 where the bounds fix the variable."""
        return np.divide(x - self._origin, self._unit, out=np.zeros(len(x)), where=self._unit > 0)
