"""`noisyopt report`: the main job."""

import time
from pathlib import Path
from typing import Annotated

import typer

from reports.cli.common import (
    DEFAULT_OUT,
    Json,
    Out,
    Profile,
    ProfileOption,
    Scheduler,
    Seed,
    Workers,
    print_json,
    running,
)


def report(
    out: Out = DEFAULT_OUT,
    profile: ProfileOption = Profile.QUICK,
    seed: Seed = 0,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="RESULTS", help="Rebuild the page from stored results; run nothing."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Write the report as DIR/index.html and DIR/results.json."""
    from experiments.showcase import measure_showcase
    from reports.bundle import make_results, read_results, reading, write_bundle
    from reports.provenance import provenance

    if source is None:
        started = time.monotonic()
        with running(workers, scheduler, out) as runner:
            curves = measure_showcase(profile.value, seed, runner)
        results = make_results("report", provenance(seed, {"profile": profile.value}, started), curves=curves)
        page = write_bundle(results, out)
    else:
        results = read_results(source)
        with reading(source):
            page = write_bundle(results, out)
    if json:
        print_json(results)
    else:
        print(f"Wrote {page}")
