"""What check-schedule, suggest-schedule and fit share: their options, and one answer shown in three forms."""

import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.textfiles import write_atomically
from noisyopt.errors import InputError
from reports.cli.common import print_json, print_table
from reports.document import Block, Bullets, Command, Document, Section, Table, Text
from reports.jsonio import dumps
from reports.output_folder import prepare_folder

__all__ = [
    "AlphaOption",
    "Budget",
    "Dimension",
    "IterationCost",
    "Method",
    "MethodOption",
    "Noise",
    "NoiseExponent",
    "TracesOption",
    "parse_budget",
    "show",
]


class Method(StrEnum):
    INOPA = "inopa"
    NOPA = "nopa"


AlphaOption = Annotated[
    str | None, typer.Option("--alpha", metavar="A", help="α*, the best solver's rate, such as 0.8 or 2/3.")
]
Budget = Annotated[
    str | None, typer.Option("--budget", metavar="N", help="Evaluations in all, such as 1000000 or 1e6.")
]
Noise = Annotated[float, typer.Option("--noise", metavar="SD", help="The deviation of one evaluation.")]
NoiseExponent = Annotated[
    float, typer.Option("--z", metavar="Z", help="With --traces: the deviation is SD·regret^(Z/2).")
]
TracesOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--traces", metavar="PATH", help="Recorded runs of your solvers, as for fit. May be repeated."
    ),
]
MethodOption = Annotated[Method, typer.Option("--method", case_sensitive=False, help="The portfolio.")]
IterationCost = Annotated[
    int | None,
    typer.Option(
        "--iteration-cost", metavar="K", min=1, help="Evaluations in your longest first solver iteration."
    ),
]
Dimension = Annotated[
    int,
    typer.Option(
        "--dimension",
        metavar="D",
        min=1,
        help="Without --iteration-cost: the paper's solvers in dimension D.",
    ),
]


def parse_budget(text: str | None) -> int | None:
    if text is None:
        return None
    try:
        value = Decimal(text)
        if 1 <= value <= Decimal("1e100") and value == int(value):
            return int(value)
    except InvalidOperation:
        pass
    raise InputError(
        f"--budget takes a whole number from 1 to 1e100, such as 1000000 or 1e6, not {text[:40]!r}"
    )


def show(command: str, data: Mapping[str, Any], document: Document, json: bool, out: Path | None) -> None:
    """Print the data as JSON or the document as text. With `out`, also write both there."""
    data = {"format": f"noisyopt-{command}", "version": 1, **data}
    if out is not None:
        from reports.page import write_page

        prepare_folder(out)
        write_atomically(out / f"{command}.json", dumps(data) + "\n")
        print(f"Wrote {write_page(document, out)}", file=sys.stderr)
    if json:
        print_json(data)
    else:
        _print(document.sections)


def _print(blocks: Sequence[Block]) -> None:
    """Figures and folded details are for the page alone."""
    for block in blocks:
        if isinstance(block, Section):
            print(f"{block.title}: {block.badge}" if block.badge else block.title, end="\n\n")
            _print(block.blocks)
        elif isinstance(block, Table):
            print_table(block.columns, block.rows)
            print()
        elif isinstance(block, Text):
            print(f"{block.lead} {block.text}".strip(), end="\n\n")
        elif isinstance(block, Bullets):
            print("".join(f"- {item}\n" for item in block.items))
        elif isinstance(block, Command):
            print(f"    {block.text}\n")
