"""Compiling with numba, wherever the package is installed."""

from collections.abc import Callable
from typing import Any

import numba

__all__ = ["compiled"]


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, with a cache on disk if some folder can hold one.

    numba watches only the file of the compiled function, so what that file takes from another must arrive
    as an argument.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # No folder is writable.
            return numba.njit(**options)(function)

    return decorate
