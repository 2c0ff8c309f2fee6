"""Schedules tuned on recorded runs of real solvers, and judged on runs that the search has not seen."""
