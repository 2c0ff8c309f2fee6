"""The exceptions that the project raises on purpose."""

__all__ = ["InputError", "SolverFailure"]


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause; commands exit with status 2."""


class SolverFailure(Exception):
    """Raised by a solver that cannot go on. The run records the message, and a portfolio does without it."""
