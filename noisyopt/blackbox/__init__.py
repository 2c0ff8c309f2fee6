"""Running a method on the user's own function. Import `minimize` and `Optimizer` from `noisyopt`."""

__all__: list[str] = []
