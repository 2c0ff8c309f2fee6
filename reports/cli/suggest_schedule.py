"""`noisyopt suggest-schedule`: a schedule that meets the conditions of the theorems."""

from enum import StrEnum
from typing import Annotated

import typer

from reports.cli.answer import AlphaOption, Budget, Noise, parse_budget, show
from reports.cli.common import Json, OptionalOut, Seed, Solvers, Status, parse_solvers, running
from reports.document import Document, Section
from reports.files import prepare_folder
from reports.jsonio import plain


class Method(StrEnum):
    INOPA = "inopa"
    NOPA = "nopa"


def suggest_schedule(
    alpha: AlphaOption = None,
    budget: Budget = None,
    solver: Solvers = None,
    method: Annotated[
        Method, typer.Option(case_sensitive=False, help="The portfolio to tune for.")
    ] = Method.INOPA,
    noise: Noise = 1.0,
    runs: Annotated[int | None, typer.Option(min=30, help="Simulated runs of each schedule.")] = None,
    seed: Seed = 0,
    workers: Annotated[int, typer.Option(min=1, help="Processes for the simulation.")] = 1,
    out: OptionalOut = None,
    json: Json = False,
) -> None:
    """Suggest a schedule that Theorems 1 and 2 cover.

    With --budget and two or more --solver, it is tuned for the lowest predicted regret, and simulated beside
    the paper's two schedules. Then the status is 3 if a gain is not confirmed, and 1 if one is contradicted.
    """
    evaluations, solvers = parse_budget(budget), parse_solvers(solver)
    if out is not None:
        prepare_folder(out)

    from reports.sections.suggestion import suggestion_blocks
    from theory_checks.schedules import suggest

    with running(workers, None, None) as runner:
        result = suggest.suggest_schedule(
            alpha,
            budget=evaluations,
            solvers=solvers,
            method=method.value,
            noise=noise,
            runs=runs,
            seed=seed,
            runner=runner,
        )
    data = plain(result)
    sections = [Section("suggestion", "Suggested schedule", suggestion_blocks(data))]
    show("suggest-schedule", {**data, "seed": seed}, Document("A schedule", "", sections), json, out)
    outcomes = {"confirmed": True, "contradicted": False, "inconclusive": None}
    raise typer.Exit(Status.of([result.check.holds, *(outcomes[t.gain] for t in result.trials if t.gain)]))
