"""The solvers, one a file. Import them from `noisyopt`."""

__all__: list[str] = []
