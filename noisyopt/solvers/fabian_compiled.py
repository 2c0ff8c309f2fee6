"""Fabian's iterations on the built-in spheres, compiled. `Fabian.ask` and `Fabian.tell` are the plain twin.

The s evaluations on an axis enter the gradient only through a weighted sum. That sum is Gaussian, so one
draw for each axis has exactly its distribution.
"""

import math

import numba
import numpy as np

from noisyopt.problems.sphere import Sphere
from noisyopt.solver import Array

__all__ = ["iterate"]

_BLOCK = 16_384  # Normal variates drawn at a time, so that memory stays flat.


def iterate(
    x: Array,
    n: int,
    iterations: int,
    gamma: float,
    a: float,
    c: float,
    u: Array,
    w: Array,
    sphere: Sphere,
    noise: np.random.Generator,
) -> int:
    """Move `x` in place through `iterations` iterations from the n-th. Returns fewer if one overflows."""
    solver = float(gamma), float(a), float(c), u, w
    problem = sphere.centre, float(sphere.z), float(sphere.scale), sphere.noise == "printed"
    done = 0
    while done < iterations:
        normals = noise.standard_normal((min(iterations - done, _BLOCK // len(x) + 1), len(x)))
        made = _kernel(x, n + done, normals, *solver, *problem)
        done += made
        if made < len(normals):
            break
    return done


@numba.njit(inline="always")
def _power(base: float, exponent: float) -> float:
    if exponent == 1.0:
        return base
    if exponent == 2.0:
        return base * base
    if exponent == 4.0:
        return (base * base) * (base * base)
    return base**exponent


@numba.njit(cache=True, error_model="numpy")
def _kernel(
    x: Array,
    first: int,
    normals: Array,
    gamma: float,
    a: float,
    c: float,
    u: Array,
    w: Array,
    centre: Array,
    z: float,
    scale: float,
    printed: bool,
) -> int:
    d = len(x)
    shares, moved = np.empty(d), np.empty(d)
    slope = 2 * np.sum(w * u)  # Without noise, g_i = slope·y_i.
    additive = math.sqrt(2 * np.sum(w * w) * (1 if printed else d))
    for k in range(len(normals)):
        n = first + k
        sigma = c / n**gamma
        total = 0.0  # The variance at x is total^z as printed, and total as reconstructed.
        if z != 0:
            for i in range(d):
                square = (x[i] - centre[i]) ** 2
                shares[i] = square if printed else _power(min(square, 1.0), 2 * z)
                total += shares[i]
        finite = True
        for i in range(d):
            y, deviation = x[i] - centre[i], additive
            if z != 0:
                rest, variance = max(total - shares[i], 0.0), 0.0
                for j in range(len(u)):
                    plus, minus = (y + u[j] * sigma) ** 2, (y - u[j] * sigma) ** 2
                    if printed:
                        pair = _power(rest + plus, z) + _power(rest + minus, z)
                    else:
                        pair = 2 * rest + _power(min(plus, 1.0), 2 * z) + _power(min(minus, 1.0), 2 * z)
                    variance += w[j] * w[j] * pair
                deviation = math.sqrt(variance)
            moved[i] = x[i] - a / n * (slope * y + scale / (2 * sigma) * deviation * normals[k, i])
            finite &= math.isfinite(moved[i])
        if not finite:
            return k
        for i in range(d):
            x[i] = moved[i]
    return len(normals)
