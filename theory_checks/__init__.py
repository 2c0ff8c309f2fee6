"""Verdicts, as data: on the theorems, on schedules and on the numbers of the paper."""

__all__: list[str] = []
