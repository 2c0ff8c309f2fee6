"""Strict JSON, which every language reads: a number that is not finite is written as null."""

import dataclasses
import json
import math
from collections.abc import Mapping
from fractions import Fraction
from pathlib import PurePath
from typing import Any

__all__ = ["dumps", "plain"]


def plain(value: Any) -> Any:
    """The value as it comes back from JSON: dataclasses as dicts, tuples and arrays as lists."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float | Fraction):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, PurePath):
        return str(value)
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def dumps(value: Any) -> str:
    return json.dumps(plain(value), indent=1, allow_nan=False)
