"""From stored results to the sections of a page."""

__all__: list[str] = []
