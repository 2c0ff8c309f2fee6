"""Measurements: studies, the parallel runner, the result store, slope fits and benchmarks."""

__all__: list[str] = []
