"""Schedules, and the formula language with its two evaluators."""
