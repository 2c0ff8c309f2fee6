"""The rates of the solvers in a set of traces, and which of them are best."""
