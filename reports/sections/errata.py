"""What is wrong in the paper, with this run's evidence for it."""

from collections.abc import Mapping
from typing import Any

from reports.document import Answer, Badge, Block, Cell, Command, Section, Table, Text
from reports.sections.schedule_check import check_blocks, check_command

__all__ = ["errata_answer", "errata_section"]

Json = Mapping[str, Any]


def errata_answer(results: Json) -> Answer:
    """The answer for the first screen. It names only what this run has confirmed."""
    errata = results["errata"]
    points = [each["headline"] for each in errata if each["headline"] and _confirmed(each, results)]
    printed = results["tables"]["summary"]["printed"]
    if 2 * printed["within_0.1"] < printed["numeric"]:
        points.append("The experiments as printed do not give the printed tables.")
    return Answer(
        "What is wrong in the paper?", Badge(f"{len(errata)} errors or gaps", "bad"), points, "errata"
    )


def errata_section(results: Json) -> Section:
    """Its anchor is `errata`."""
    rows: list[list[Cell]] = [
        [each["place"], each["trouble"], each["remedy"], each["evidence"], _badge(each, results)]
        for each in results["errata"]
    ]
    columns = ["Place", "Trouble", "What noisyopt does", "To see it", "In this run"]
    schedule = results["schedule"]
    about = "Under additive noise the experiments' best solver is Fabian1, whose rate is α* = {alpha}."
    own: list[Block] = [
        Text(about.format(**schedule)),
        Command(check_command(schedule, schedule["alpha"])),
        *check_blocks(schedule, "paper-schedule"),
    ]
    table = Table("errata", "Where the paper is wrong or silent.", columns, rows)
    return Section(
        "errata",
        "Errors in the paper",
        [table, Section("paper-schedule", "The schedule of the experiments", own)],
    )


def _confirmed(erratum: Json, results: Json) -> bool | None:
    if erratum["check"] == "schedule":
        return results["schedule"]["holds"] is False
    verdicts = {check["name"]: check["verdict"] for check in results["checks"]}
    return None if erratum["check"] is None else verdicts[erratum["check"]] == "pass"


def _badge(erratum: Json, results: Json) -> Cell:
    confirmed = _confirmed(erratum, results)
    if confirmed is None:
        return "by reading"
    return Badge("confirmed", "good") if confirmed else Badge("not confirmed", "neutral")
