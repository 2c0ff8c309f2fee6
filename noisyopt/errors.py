"""The exceptions that the project raises on purpose, and the checks of parameters that raise them."""

import math
from numbers import Integral, Real

__all__ = ["InputError", "SolverFailure"]


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause; commands exit with status 2."""


class SolverFailure(Exception):
    """Raised by the `tell` of a solver that cannot go on. The run records it, and a portfolio carries on.

    `iterations` is the number of iterations to charge, the failed one included. Only a leap needs it.
    """

    def __init__(self, reason: str, iterations: int = 1) -> None:
        super().__init__(reason)
        self.iterations = iterations


def require_number(name: str, value: object, *, zero: bool = False) -> None:
    """Refuse anything but a finite number above 0, or from 0 on if `zero` is set."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 or (zero and number == 0)):
            return
    raise InputError(f"{name} must be a finite number {'of at least' if zero else 'above'} 0, not {value!r}")


def require_integer(name: str, value: object, *, least: int = 1) -> None:
    """Refuse anything but an integer from `least` on."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
