"""What is wrong in the paper, with this run's evidence for it."""

from collections.abc import Mapping
from typing import Any

from reports.document import Answer, Badge, Block, Cell, Command, Section, Table, Text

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
    conditions: list[list[Cell]] = [
        [
            each["statement"],
            Badge("holds", "good") if each["holds"] else Badge("fails", "bad"),
            each["reason"],
        ]
        for each in schedule["conditions"]
    ]
    formulas = "--r '{r}' --s '{s}' --lag '{lag}' --alpha {alpha}".format(**schedule)
    about = (
        "The experiments use r_n = {r}, s_n = {s} and lag(n) = {lag}. Their best solver under additive noise, "
        "Fabian1, has α* = {alpha}. The schedule covers {alpha_range[text]}."
    )
    own: list[Block] = [
        Text(about.format(**schedule)),
        Table(
            "paper-schedule",
            "The theorems' conditions, decided symbolically.",
            ["Condition", "Verdict", "Reason"],
            conditions,
        ),
        Command(f"noisyopt check-schedule {formulas}"),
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
