"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn

from experiments.runner import Progress as Report

__all__ = ["progress_display"]

_LOG_EVERY = 10  # Seconds.


@dataclass
class _Stage:
    bar: TaskID
    reused: float
    """The work that was in the store, which says nothing about the pace."""
    started: float
    logged: float
    first: tuple[float, float] | None = None
    """The time and the work done when the first task ended. Until then workers load and compile code."""

    def describe(self, done: float, total: float) -> str:
        now = time.monotonic()
        if done >= total:
            return f"100% in {timedelta(seconds=round(now - self.started))}"
        if self.first is None and done > self.reused:
            self.first = now, done
        since, before = self.first or (now, done)
        if done <= before or now - since < since - self.started:  # Too soon to know the pace.
            return f"{done / total:.0%}"
        left = (now - since) * (total - done) / (done - before)
        return f"{done / total:.0%}, {timedelta(seconds=round(left))} left"


@contextmanager
def progress_display() -> Iterator[Report]:
    """Yield the function that a `Runner` reports to."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[state]}")
    bars = Progress(*columns, console=console, redirect_stdout=False, disable=not console.is_terminal)
    stages: dict[str, _Stage] = {}

    def report(label: str, done: float, total: float) -> None:
        now = time.monotonic()
        if label not in stages:
            stages[label] = _Stage(bars.add_task(label, state=""), done, now, now)
        stage = stages.pop(label) if done >= total else stages[label]
        state = stage.describe(done, total)
        bars.update(stage.bar, completed=done, total=total, state=state)
        if not console.is_terminal and (done >= total or now - stage.logged >= _LOG_EVERY):
            stage.logged = now
            console.print(f"{label}: {state}", markup=False, highlight=False)

    if console.is_terminal:
        with bars:
            yield report
    else:
        yield report
