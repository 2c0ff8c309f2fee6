"""Schedules: whether the theorems cover one, what it does within a budget, and which to choose."""
