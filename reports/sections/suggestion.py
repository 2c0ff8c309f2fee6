"""Blocks that show a suggested schedule. They take the `Suggestion` as JSON holds it."""

from collections.abc import Mapping
from typing import Any

from reports.document import Badge, Block, Bullets, Cell, Command, Table, Text, interval
from reports.sections.schedule_check import check_command, verdict_badge

__all__ = ["suggestion_blocks"]

_GAINS = {
    "confirmed": Badge("confirmed", "good"),
    "inconclusive": Badge("inconclusive", "neutral"),
    "contradicted": Badge("contradicted", "bad"),
}


def suggestion_blocks(suggestion: Mapping[str, Any]) -> list[Block]:
    check, trials = suggestion["check"], suggestion["trials"]
    blocks: list[Block] = [
        Bullets([f"{name} = {suggestion[name]}" for name in ("r", "s", "lag")]),
        Text(suggestion["basis"]),
        Text(f"Theorems 1 and 2 cover it for {check['alpha_range']['text']}, as this shows:"),
        Command(check_command(suggestion, check["alpha"])),
    ]
    if not trials:
        return blocks
    rows: list[list[Cell]] = [
        [
            trial["name"],
            verdict_badge(trial["valid"], "yes", "no"),
            trial["predicted"],
            trial["simulated"]["value"],
            interval(trial["simulated"]["low"], trial["simulated"]["high"]),
            trial["runs"],
            None if trial["gain"] is None else f"{trial['predicted'] / trials[0]['predicted']:.4g}×",
            _GAINS.get(trial["gain"]),
        ]
        for trial in trials
    ]
    columns = [
        "Schedule",
        "Valid",
        "Predicted",
        "Simulated",
        "95% interval",
        "Runs",
        "Predicted gain",
        "Simulation",
    ]
    note = (
        "The prediction also counts wrong choices too rare for the runs to show. The schedule is tuned to "
        "this budget and these constants, and may do badly at others."
    )
    return [
        *blocks,
        Table("trials", "Mean simple regret at the end of the budget.", columns, rows),
        Text(note),
    ]
