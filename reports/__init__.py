"""What people see: the command line, figures, HTML and JSON."""

__all__: list[str] = []
