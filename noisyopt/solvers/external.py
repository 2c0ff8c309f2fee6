"""Adapters that make a solver of another library's optimizer, or of any ask/tell object.

    INOPA([PyCMA(popsize=50), Nevergrad("TBPSA"), Fabian()])

Some libraries draw from the global generators of NumPy and of `random`. While an adapted optimizer runs,
both are replaced by its own, which follow from the run's seed.
"""

import importlib
import math
import random
import threading
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from types import ModuleType
from typing import Any

import numpy as np

from noisyopt.errors import InputError, require_integer
from noisyopt.solver import Array, Batch, Solver, Start

__all__ = ["AskTell", "Nevergrad", "PyCMA"]

_STOPPER = "noisyopt: ends the threads of nevergrad"


@dataclass
class AdapterState:
    generators: tuple[Any, ...]
    """The optimizer's states of the two global generators."""
    x: Any = None
    """Its recommendation."""
    optimizer: Any = None
    asked: Any = None
    """What it is waiting to be told about, in its own form."""


def _swap_generators(states: tuple[Any, ...]) -> tuple[Any, ...]:
    bits, numpy_state, python_state = states
    shared: Any = np.random
    before = shared.get_bit_generator(), shared.get_state(legacy=False), random.getstate()
    shared.set_bit_generator(bits)
    shared.set_state(numpy_state)  # It holds a normal variate that the bits do not.
    random.setstate(python_state)
    return before


@contextmanager
def _own_generators(state: AdapterState) -> Iterator[None]:
    callers = _swap_generators(state.generators)
    try:
        yield
    finally:
        state.generators = _swap_generators(callers)


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(f"this solver needs the package {name}: pip install {name}") from error


def _end_nevergrad_threads_at_exit() -> None:
    """Nevergrad runs optimizers such as Powell in threads that wait for a value until they are deleted.

    Python waits for those threads before it deletes its globals or calls `atexit`, and so would never exit.
    """

    def theirs(thread: threading.Thread) -> bool:
        return type(thread).__module__.startswith("nevergrad.")

    def wait_and_stop() -> None:
        while others := [t for t in threading.enumerate() if t.is_alive() and not (t.daemon or theirs(t))]:
            others[0].join()  # The main thread counts as ended once it begins to wait.
        for thread in filter(theirs, threading.enumerate()):
            thread.stop()  # type: ignore[attr-defined]

    if not any(thread.name == _STOPPER for thread in threading.enumerate()):
        threading.Thread(target=wait_and_stop, name=_STOPPER, daemon=True).start()


class Adapter(Solver[AdapterState]):
    """What the adapters share. Each point that the optimizer asks for is resampled `repeats` times."""

    repeats: int

    def start(self, start: Start) -> AdapterState:
        seed = int(start.rng().integers(2**32))
        bits = np.random.PCG64(seed)
        numpy_state = np.random.RandomState(bits).get_state(legacy=False)
        state = AdapterState((bits, numpy_state, random.Random(seed).getstate()))
        with _own_generators(state):
            state.optimizer = self._create(start)
        state.x = start.x0
        return state

    def ask(self, state: AdapterState) -> Batch:
        if state.asked is None:  # A shared point does not cancel what was asked: not all optimizers allow it.
            with _own_generators(state):
                state.asked = self._ask(state.optimizer)
        return Batch(np.atleast_2d(self._points(state.asked)), self.repeats)

    def tell(self, state: AdapterState, means: Array) -> None:
        asked, state.asked = state.asked, None
        with _own_generators(state):
            state.x = self._tell(state.optimizer, asked, means.tolist())

    def recommend(self, state: AdapterState) -> Array:
        return state.x

    def _points(self, asked: Any) -> Any:
        return asked

    @abstractmethod
    def _create(self, start: Start) -> Any:
        """Make the optimizer."""

    @abstractmethod
    def _ask(self, optimizer: Any) -> Any:
        """Ask it for the points of an iteration."""

    @abstractmethod
    def _tell(self, optimizer: Any, asked: Any, values: list[float]) -> Any:
        """Tell it their values, and give its recommendation."""


@dataclass(frozen=True)
class AskTell(Adapter):
    """Any object with `ask()` for a list of points, `tell(points, values)` and `recommend()`.

        AskTell(lambda start: MyOptimizer(start.x0, start.sigma0, start.rng()))

    It ignores shared points.
    """

    factory: Callable[[Start], Any]
    _: KW_ONLY
    repeats: int = 1

    def __post_init__(self) -> None:
        require_integer("repeats", self.repeats)
        if not callable(self.factory):
            raise InputError(f"AskTell needs a function that makes a new optimizer, not {self.factory!r:.80}")

    def _create(self, start: Start) -> Any:
        optimizer = self.factory(start)
        if missing := [name for name in ("ask", "tell", "recommend") if not hasattr(optimizer, name)]:
            raise InputError(
                f"AskTell cannot run a {type(optimizer).__name__}, which lacks {', '.join(missing)}"
            )
        return optimizer

    def _ask(self, optimizer: Any) -> Any:
        return optimizer.ask()

    def _tell(self, optimizer: Any, asked: Any, values: list[float]) -> Any:
        optimizer.tell(asked, values)
        return optimizer.recommend()


@dataclass(frozen=True)
class Nevergrad(Adapter):
    """An optimizer of nevergrad, by its name in the registry or by its class.

        Nevergrad("TBPSA")
        Nevergrad(nevergrad.optimizers.NoisyDE, batch=20)

    An iteration asks for `batch` points. A shared point is suggested to the optimizer.
    """

    optimizer: str | Callable[..., Any]
    _: KW_ONLY
    batch: int = 1
    repeats: int = 1

    def __post_init__(self) -> None:
        require_integer("batch", self.batch)
        require_integer("repeats", self.repeats)
        if not (isinstance(self.optimizer, str) or callable(self.optimizer)):
            raise InputError(f"Nevergrad needs an optimizer's name or class, not {self.optimizer!r:.80}")

    @property
    def goes_past_budget(self) -> bool:
        """False for the one-shot optimizers, which lay out all their points in advance."""
        return not getattr(self._maker(), "one_shot", False)

    def receive(self, state: AdapterState, x: Array) -> None:
        with _own_generators(state):
            state.optimizer.suggest(x)

    def _maker(self) -> Callable[..., Any]:
        name, registry = self.optimizer, _library("nevergrad").optimizers.registry
        if isinstance(name, str) and name not in registry:
            raise InputError(f"nevergrad has no optimizer {name!r}; see nevergrad.optimizers.registry")
        return registry[name] if isinstance(name, str) else name

    def _create(self, start: Start) -> Any:
        ng, make = _library("nevergrad"), self._maker()
        _end_nevergrad_threads_at_exit()
        space = ng.p.Array(init=start.x0.copy()).set_mutation(sigma=start.sigma0)
        space.random_state = np.random.RandomState(start.rng().integers(2**32, size=4))
        return make(space, budget=max(1, start.budget // self.repeats), num_workers=self.batch)

    def _ask(self, optimizer: Any) -> Any:
        return [optimizer.ask() for _ in range(self.batch)]

    def _points(self, asked: Any) -> Any:
        return [candidate.value for candidate in asked]

    def _tell(self, optimizer: Any, asked: Any, values: list[float]) -> Any:
        for candidate, value in zip(asked, values, strict=True):
            optimizer.tell(candidate, value)
        return optimizer.recommend().value


# Silence, no files, and none of the stopping rules that depend on the objective's scale or on a count.
_PYCMA_OPTIONS = {
    "verbose": -9,
    "verb_log": 0,
    "signals_filename": "",
    "seed": math.nan,
    "maxiter": math.inf,
    "tolfun": 0,
    "tolfunhist": 0,
    "tolstagnation": 0,
    "tolflatfitness": math.inf,
    "tolx": 0,
    "tolfacupx": math.inf,
}


@dataclass(frozen=True, init=False)
class PyCMA(Adapter):
    """CMA-ES from the `cma` package, with any of its options. It recommends the mean of its distribution.

        PyCMA(popsize=50)

    Once it has converged, it only resamples that mean. A shared point becomes the mean.
    """

    options: Mapping[str, Any]
    repeats: int = 1

    def __init__(self, *, repeats: int = 1, **options: Any) -> None:
        require_integer("repeats", repeats)
        object.__setattr__(self, "repeats", repeats)
        object.__setattr__(self, "options", options)

    def __hash__(self) -> int:
        return hash((self.repeats, *sorted(self.options)))

    def receive(self, state: AdapterState, x: Array) -> None:
        strategy = state.optimizer
        strategy.mean, state.x, state.asked = strategy.gp.geno(x, copy=True), x, None

    def _create(self, start: Start) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About its plotting, on import.
            cma = _library("cma")
        try:
            return cma.CMAEvolutionStrategy(start.x0.copy(), start.sigma0, {**_PYCMA_OPTIONS, **self.options})
        except ValueError as error:
            raise InputError(f"pycma refuses its options: {error}") from error

    def _ask(self, optimizer: Any) -> Any:
        return (
            np.array([optimizer.result.xfavorite] * optimizer.popsize)
            if optimizer.stop()
            else optimizer.ask()
        )

    def _tell(self, optimizer: Any, asked: Any, values: list[float]) -> Any:
        if isinstance(asked, list):
            optimizer.tell(asked, values)
        return optimizer.result.xfavorite
