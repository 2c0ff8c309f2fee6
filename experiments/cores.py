"""Run jobs on the cores of this machine."""

import os
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from noisyopt.errors import InputError
from noisyopt.workers import follow_parent

__all__ = ["finish_on_cores"]

T = TypeVar("T")


def finish_on_cores(jobs: Sequence[Callable[[], T]], workers: int | None) -> Generator[T, None, None]:
    """What the jobs return, in the order in which they finish. Workers are as for `Runner`."""
    if workers == 1:
        yield from (job() for job in jobs)
        return
    import joblib

    parallel = joblib.Parallel(
        n_jobs=workers or -1,
        backend="loky",
        return_as="generator_unordered",
        batch_size=1,
        initializer=_start_worker,
        initargs=(os.getpid(), list(sys.path)),  # Idle workers are reused only while these stay the same.
    )
    finished = parallel(joblib.delayed(job)() for job in jobs)
    try:
        for result in finished:  # noqa: UP028, since `yield from` would close it outside the filter below
            yield result
    except BrokenProcessPool as error:
        raise InputError(
            "a worker process died or could not load its task. It may have run out of memory, or the code "
            "that it ran crashed. Stored results are kept: run again, with one worker to see the cause."
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks that it cancels
            finished.close()


def _start_worker(parent: int, path: list[str]) -> None:
    sys.path[:] = path
    follow_parent(parent)
