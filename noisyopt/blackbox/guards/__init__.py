"""What keeps bounds and unusable values, such as NaN, away from a solver."""
