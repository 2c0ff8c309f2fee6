"""Blocks that show the fitted rates of a user's solvers. They take the `TraceFit` as JSON holds it."""

import math
import shlex
from collections.abc import Mapping
from decimal import ROUND_CEILING, Context
from typing import Any

from experiments.plotdata import Plot
from noisyopt.schedules.schedule import Schedule
from reports.document import Block, Bullets, Cell, Command, Figure, Table, Text, interval
from reports.sections.schedule_check import check_command

__all__ = ["next_commands", "rate_blocks"]

_MOST_CONSTANTS = 12  # in a command


def next_commands(fit: Mapping[str, Any]) -> dict[str, str]:
    """Commands that check the paper's schedule and tune one for the solvers that converge, if any do."""
    if fit["alpha_star"] is None:
        return {}
    pairs = [(f"{constant:.4g}", f"{alpha:.4g}") for constant, alpha in fit["constants"]]
    highest = Context(prec=4, rounding=ROUND_CEILING).create_decimal(f"{fit['alpha_star_high']:.6g}")
    alpha = f"{max(float(highest), *(float(rate) for _, rate in pairs)):g}"
    more = ["--budget", str(len(pairs) * math.ceil(fit["largest_evaluations"]))]
    if len(pairs) <= _MOST_CONSTANTS:
        more += [word for pair in pairs for word in ("--solver", ",".join(pair))]
    else:
        more += ["--solvers", str(len(pairs))]
    tuning = more if 2 <= len(pairs) <= _MOST_CONSTANTS else []
    return {
        "check_command": check_command(Schedule.paper().texts._asdict(), alpha, more),
        "suggest_command": shlex.join(["noisyopt", "suggest-schedule", "--alpha", alpha, *tuning]),
    }


def rate_blocks(fit: Mapping[str, Any]) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            solver["name"],
            solver["alpha"],
            interval(*solver["alpha_interval"] or (None, None)),
            solver["constant"],
            interval(*solver["constant_interval"] or (None, None)),
            solver["runs"],
            solver["used"],
            solver["rows"] - solver["used"],
        ]
        for solver in fit["solvers"]
    ]
    columns = ["Solver", "α", "95% interval of α", "C", "95% interval of C", "Runs", "Rows used", "Left out"]
    blocks: list[Block] = [Table("rates", "The fit of regret = C/n^α.", columns, rows)]
    warnings = [f"Warning: {each['name']}: {text}" for each in fit["solvers"] for text in each["warnings"]]
    if warnings:
        blocks.append(Bullets(warnings))
    blocks.append(Figure("rates", Plot.from_json(fit["plot"])))
    if not (commands := next_commands(fit)):
        return [*blocks, Text("No regret decreases, so Proposition 1 does not apply.")]
    for lead, key in (
        ("SetOptim (best rate):", "set_optim"),
        ("SubSetOptim (best constant too):", "sub_set_optim"),
    ):
        tie = ", a tie that the data cannot separate" if len(fit[key]) > 1 else ""
        blocks.append(Text(f"{', '.join(fit[key])}{tie}.", lead))
    advice = (
        "check your schedule in place of the paper's, with your budget, and --noise if the deviation of one "
        "evaluation is not 1. α* is taken at the top of its interval."
    )
    return [
        *blocks,
        Text(advice, "Next:"),
        Command(commands["check_command"]),
        Text("Or ask for a schedule:"),
        Command(commands["suggest_command"]),
    ]
