"""Verdicts, as data: on the theorems, on schedules and on the numbers of the paper."""

from theory_checks.assertions import assert_slope

__all__ = ["assert_slope"]
