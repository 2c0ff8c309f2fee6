"""Recorded runs of solvers: reading them, and playing them back."""

import importlib
from typing import TYPE_CHECKING, Any

from experiments.traces.trace import Trace

if TYPE_CHECKING:
    from experiments.traces.reading import DecimalMark, read_traces

__all__ = ["DecimalMark", "Trace", "read_traces"]


def __getattr__(name: str) -> Any:
    """The readers are imported when first used, since they bring pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.reading"), name)


def __dir__() -> list[str]:
    return __all__
