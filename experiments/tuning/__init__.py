"""Running portfolios and their rivals on recorded runs, and on the real solvers."""
