"""NOPA and INOPA, the lag, the race, and the defaults of `minimize`."""
