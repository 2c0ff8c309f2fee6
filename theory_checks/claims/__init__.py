"""One module for each claim. Its `gather(context)` runs the portfolios and returns the `Evidence`."""

__all__: list[str] = []
