"""No test here looks at a real clock: each reading of this one advances it by a fixed step."""

import itertools
import time
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyopt import InputError, Schedule
from noisyopt.schedules import time_limit
from theory_checks import check_schedule, preview_schedule

STEPS = 300  # readings of the clock within the limit

NUMBERS = st.sampled_from(["1", "2", "0.5", "4.2", "1e-300", "1e-9", "1e30", "e", "97"])
FORMULAS = st.recursive(
    st.just("n") | NUMBERS,
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["ceil", "floor", "log", "log2", "sqrt", "exp"]), inner)
        | st.builds("{}({},{})".format, st.sampled_from(["min", "max"]), inner, inner)
    ),
    max_leaves=5,
)


def steps_taken(work):
    readings = itertools.count()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "thread_time", lambda: next(readings) * time_limit.SECONDS / STEPS)
        work()
    return next(readings)


def test_values_near_whole_numbers_are_refused_in_time():
    schedule = Schedule("n^4.2", "n^(1e-300)", "log(n)")

    def work():
        with pytest.raises(InputError, match=r"^the schedule's formulas take over 10 s"):
            preview_schedule(schedule, 10**100)

    assert STEPS <= steps_taken(work) < STEPS + 10
    assert preview_schedule(schedule, 10**6).selections == 22  # The limit has gone with the call.


@settings(max_examples=30)
@given(FORMULAS, st.integers(0, 2))
def test_any_formula_is_judged_or_refused_within_the_limit(formula, place):
    rules = [*Schedule.paper().texts]
    rules[place] = formula

    def work():
        with suppress(InputError):
            assert check_schedule(tuple(rules), 0.8).holds in (True, False, None)
            assert preview_schedule(Schedule(*rules), 10**12).selections >= 0

    assert steps_taken(work) < 3.1 * STEPS  # One limit each for the check, the schedule and the preview.
