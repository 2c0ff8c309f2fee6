"""`noisyopt run`: the user's own study."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from reports.cli.common import DEFAULT_OUT, Json, Out, Scheduler, Workers, print_json, print_table, running


def run(
    path: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="`noisyopt init` writes an example.")],
    out: Out = DEFAULT_OUT,
    seed: Annotated[int | None, typer.Option("--seed", min=0, help="In place of the study's seed.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Run your own study, and write its report as DIR/index.html and DIR/results.json.

    A study runs the Python code that it names. After an interruption, the same command resumes.
    """
    from experiments.study.measure import measure_study
    from experiments.study.plan import load_plan
    from reports.bundle import make_results, write_bundle
    from reports.provenance import provenance
    from reports.sections.study import schedule_summary, score_table

    started, out = time.monotonic(), out.absolute()  # The user's code may change the current folder.
    with _prints_to_stderr():
        plan = load_plan(path.expanduser())
        for notice in plan.notices:
            print(f"Note: {notice}", file=sys.stderr)
        seed = plan.study.seed if seed is None else seed
        with running(workers, scheduler, out) as runner:
            measured = measure_study(plan, seed, runner)

    # Slow to load, so a mistake in the file does not wait for it.
    from theory_checks.studies import judge_study

    settings = {"study": path.name, "runs": measured["runs"], "budgets": measured["budgets"]}
    results = make_results("study", provenance(seed, settings, started), **judge_study(plan, measured))
    page = write_bundle(results, out)
    if json:
        print_json(results)
        return
    for problem in results["problems"]:
        table = score_table(problem, results)
        print(f"\n{problem['name']}")
        print_table(table.columns, table.rows)
    print("", *map(schedule_summary, results["schedules"]), f"Wrote {page}", sep="\n")


@contextmanager
def _prints_to_stderr() -> Iterator[None]:
    """Keep standard output clear of what the user's code prints, in workers and subprocesses too."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
