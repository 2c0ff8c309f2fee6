"""`minimize`: a Python callable, a start and a budget."""

from __future__ import annotations

import difflib
import inspect
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from noisyopt.blackbox.checkpoint import fingerprint
from noisyopt.blackbox.objective import Workers
from noisyopt.blackbox.optimizer import Optimizer
from noisyopt.blackbox.settings import Method, Seed
from noisyopt.errors import InputError

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["minimize"]

_UNUSED = ("jac", "hess", "hessp", "tol")
_OUR_NAMES = {"maxfev": "budget", "maxfun": "budget", "maxiter": "budget", "disp": "progress", "rng": "seed"}


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    budget: float | None = None,
    method: Method = None,
    sigma0: ArrayLike | None = None,
    bounds: Any = None,
    seed: Seed = None,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
    workers: Workers = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **from_scipy: Any,
) -> OptimizeResult:
    """Minimize the mean of a noisy function, in at most `budget` calls.

        result = minimize(lambda x, rng: x @ x + rng.normal(), [1, 1], budget=10_000, seed=0)
        result.x, result.fun, result.fun_se

    It also serves as a `method` of `scipy.optimize.minimize`, with the keywords below in `options`.

    Args:
        fun: Called as `fun(x, *args)`. If it has a parameter `rng`, it gets a NumPy generator derived from
            the seed, with common random numbers in comparisons. It may return NaN where it fails.
        x0: The start. It is moved to the nearest point within the bounds.
        args: Further arguments of `fun`.
        budget: The number of calls, which must be given. About √budget / 2 go to the estimate of `fun`.
        method: A solver, a portfolio or a name such as "RSAES". The default follows from the dimension
            and the budget.
        sigma0: The size of the first steps, for all coordinates or for each. By default a quarter of the
            width of the bounds, or else a quarter of |x0|, but at least 1.
        bounds: (lower, upper) pairs, with None for no bound, or a `scipy.optimize.Bounds`. No point outside
            them is evaluated.
        seed: Fixes the run. Without one, `result.seed` tells which was drawn.
        callback: `callback(x)` or `callback(intermediate_result)`, after each iteration. It stops the search
            by returning True or raising StopIteration.
        vectorized: Whether `fun` takes a matrix with one point a row, and returns a value for each.
        workers: A number of processes (-1 for all cores), or a function like `map`.
        checkpoint: A file that keeps every value. The same call made again resumes from it.
        progress: Whether to show a bar on standard error.

    Returns:
        A `scipy.optimize.OptimizeResult`. `fun` is the mean of fresh calls at `x`, and `fun_se` its standard
        error. `winners` tells which solver of a portfolio led from when.

    Raises:
        InputError: If an argument, the checkpoint or a value of `fun` cannot be used.
        BaseException: Whatever interrupts the run, with the result so far as its `partial_result`.
    """
    _check_scipy_arguments(from_scipy)
    if budget is None:
        raise InputError(
            "give a budget of calls, as in budget=10_000; through SciPy, options={'budget': 10_000}"
        )
    # SciPy's wrapper for jac=True would answer resamplings from a cache.
    if type(fun).__name__ == "MemoizeJac":
        fun = partial(_value_alone, fun.fun)  # type: ignore[attr-defined]
    optimizer = Optimizer(
        x0,
        budget=budget,
        method=method,
        sigma0=sigma0,
        bounds=bounds,
        seed=seed,
        checkpoint=checkpoint,
        fingerprint=None if checkpoint is None else fingerprint(args),
    )
    try:
        optimizer.advance(
            fun, args=args, vectorized=vectorized, workers=workers, callback=callback, progress=progress
        )
    except BaseException as error:
        with suppress(AttributeError):  # Some exceptions are frozen.
            error.partial_result = optimizer.result()  # type: ignore[attr-defined]
            if optimizer.nfev:
                kept = "" if checkpoint is None else f" The same call resumes from {checkpoint}."
                error.add_note(
                    f"The result after {optimizer.nfev} calls is this error's partial_result.{kept}"
                )
        raise
    return optimizer.result()


def _value_alone(fun: Callable[..., Any], *args: Any) -> Any:
    return fun(*args)[0]


def _check_scipy_arguments(arguments: dict[str, Any]) -> None:
    """SciPy hands a custom method all its own arguments, and may add more that default to None."""
    for name, value in arguments.items():
        if value is None or (name == "constraints" and isinstance(value, list | tuple | dict) and not value):
            continue
        if name == "constraints":
            raise InputError("constraints are not supported: use bounds, or return NaN where x is infeasible")
        if name in _UNUSED:
            message = f"noisyopt ignores {name}: it uses values only, and spends its whole budget."
            warnings.warn(message, RuntimeWarning, stacklevel=3)
            continue
        close = difflib.get_close_matches(name, list(inspect.signature(minimize).parameters), n=1)
        meant = _OUR_NAMES.get(name) or (close[0] if close else None)
        raise InputError(f"minimize has no option {name!r}" + (f"; use {meant!r}" if meant else ""))
