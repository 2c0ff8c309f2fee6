"""A limit on the time spent on formulas, whose exact values can need any number of digits."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from noisyopt.errors import InputError

__all__ = ["check_time", "time_limit"]

SECONDS = 10.0  # of CPU time, so that a busy machine refuses no more than an idle one

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)


@contextmanager
def time_limit() -> Iterator[None]:
    """Within this, `check_time` raises after `SECONDS`. An inner limit never extends an outer one."""
    check_time()
    token = _deadline.set(min(_deadline.get(), time.thread_time() + SECONDS))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    """Call before each costly step."""
    if time.thread_time() > _deadline.get():
        raise InputError(
            f"the schedule's formulas take over {SECONDS:g} s to work out exactly. Values that are huge, or "
            "very near a whole number, need many digits: simplify the formulas, or lower the budget"
        )
