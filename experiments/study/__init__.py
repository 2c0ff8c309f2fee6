"""The user's own studies: a TOML file of problems, solvers and portfolios, and its measurement."""

__all__: list[str] = []
