"""The types of the arrays that solvers and problems exchange."""

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Repeats", "Seeds"]

Array = NDArray[np.float64]
Repeats = int | NDArray[np.int64]
Seeds = NDArray[np.int64]
