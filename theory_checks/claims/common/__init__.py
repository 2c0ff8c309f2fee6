"""What the claims share: the runs of NOPA and INOPA, the cases they run on, and exact predictions."""

__all__: list[str] = []
