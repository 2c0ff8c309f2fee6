"""`noisyopt fit`: the rates of the user's own solvers."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from reports.cli.answer import show
from reports.cli.common import Json, OptionalOut
from reports.document import Document, Section, Text
from reports.jsonio import plain


class Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def fit(
    traces: Annotated[
        Path,
        typer.Argument(
            metavar="TRACES.csv", help="Columns solver, evaluations, regret and, optionally, run."
        ),
    ],
    min_evaluations: Annotated[float, typer.Option(metavar="N", min=0, help="Fit from here on.")] = 0,
    max_evaluations: Annotated[float, typer.Option(metavar="N", min=0, help="Fit up to here.")] = math.inf,
    decimal: Annotated[
        Mark | None, typer.Option(help="The decimal mark, if the file leaves a doubt.")
    ] = None,
    out: OptionalOut = None,
    json: Json = False,
) -> None:
    """Fit regret = C/n^α to the traces of your own solvers.

    Gives α and C with intervals, the optimal solvers, and the command that checks a schedule for them.
    """
    from reports.sections.rates import next_commands, rate_blocks
    from theory_checks.rates import fit_traces

    window = min_evaluations, max_evaluations
    data = plain(fit_traces(traces, window=window, decimal=decimal.value if decimal else None))
    blocks = rate_blocks(data)
    if out is None:
        blocks.append(Text("Add --out DIR for a page with the plot."))
    document = Document("Rates of your solvers", traces.name, [Section("rates", "Fitted rates", blocks)])
    show("fit", {**data, **next_commands(data)}, document, json, out)
