"""`noisyopt check-schedule`: a schedule against the conditions of the theorems."""

from typing import Annotated

import typer

from noisyopt.errors import InputError
from reports.cli.answer import AlphaOption, Budget, Noise, parse_budget, show
from reports.cli.common import Json, OptionalOut, Solvers, Status, parse_solvers
from reports.document import Document, Section, Text
from reports.jsonio import plain


def check_schedule(
    r: Annotated[str, typer.Option("--r", metavar="R", help="r_n, such as 'ceil(n^4.2)'.")],
    s: Annotated[str, typer.Option("--s", metavar="S", help="s_n, such as 'ceil(n^2.2)'.")],
    lag: Annotated[str, typer.Option("--lag", metavar="L", help="lag(n), such as 'ceil(log(n))'.")],
    alpha: AlphaOption = None,
    budget: Budget = None,
    count: Annotated[
        int | None, typer.Option("--solvers", metavar="M", min=1, help="How many; 2 without any --solver.")
    ] = None,
    solver: Solvers = None,
    noise: Noise = 1.0,
    iteration_cost: Annotated[
        int | None,
        typer.Option(metavar="K", min=1, help="Evaluations in your longest first solver iteration."),
    ] = None,
    dimension: Annotated[
        int,
        typer.Option(
            metavar="D", min=1, help="Without --iteration-cost: the paper's solvers in dimension D."
        ),
    ] = 2,
    out: OptionalOut = None,
    json: Json = False,
) -> None:
    """Say whether Theorems 1 and 2 cover a schedule.

    With --budget, also show what it does before the limit. Formulas are in n, with + - * / ^, e, ceil, floor,
    log, log2, sqrt, exp, min and max. Exits with 1 if a condition fails, and with 3 if one is undecided.
    """
    from noisyopt.schedules.schedule import Schedule, sequence

    for name, formula in (("r", r), ("s", s), ("lag", lag)):
        sequence(name, formula)  # Refuses a bad formula before sympy is loaded.
    evaluations, solvers = parse_budget(budget), parse_solvers(solver)
    if solvers and count not in (None, len(solvers)):
        raise InputError(f"--solvers is {count}, but --solver gives the constants of {len(solvers)}")

    from reports.sections.schedule_check import check_blocks, preview_blocks, verdict_badge
    from theory_checks.schedules import check
    from theory_checks.schedules.preview import preview_schedule

    result = check.check_schedule((r, s, lag), check.best_rate(alpha, solvers))
    data, preview = plain(result), None
    badge = verdict_badge(result.holds, "every condition holds", "a condition fails")
    sections = [Section("limit", "In the limit", check_blocks(data), badge)]
    if evaluations is not None and result.condition("non_decreasing").holds is not False:
        preview = plain(
            preview_schedule(
                Schedule(r, s, lag),
                evaluations,
                solvers or count or 2,
                noise=noise,
                iteration_cost=iteration_cost,
                dimension=dimension,
            )
        )
        sections.append(Section("budget", "Within the budget", preview_blocks(preview)))
    elif evaluations is not None:
        sections.append(
            Section("budget", "Within the budget", [Text("No portfolio runs a decreasing schedule.")])
        )
    elif count or iteration_cost or noise != 1 or solvers:
        sections.append(
            Section("budget", "Within a budget", [Text("Give --budget to see what happens there.")])
        )
    data |= {
        "conditions": {each.name: each.holds for each in result.conditions},
        "details": data["conditions"],
        "preview": preview,
    }
    show("check-schedule", data, Document("Check of a schedule", "", sections), json, out)
    raise typer.Exit(Status.of([result.holds]))
