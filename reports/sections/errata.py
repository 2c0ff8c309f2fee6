"""The errors of the paper and the lesser notes on it, with this run's evidence for them."""

from collections.abc import Mapping, Sequence
from typing import Any

from reports.document import Answer, Badge, Block, Cell, Command, Section, Table, Text
from reports.sections.schedule_check import check_blocks, check_command

__all__ = ["errata_answer", "errata_section"]

Json = Mapping[str, Any]

# By kind: its plural, the name of its table, and what it means. Results without kinds have one table.
_KINDS = {
    "error": ("errors", "errata", "Errors: wrong on any reading."),
    "implicit hypothesis": (
        "implicit hypotheses",
        "errata-hypotheses",
        "Implicit hypotheses: the paper uses them, and does not state them.",
    ),
    "ambiguity": ("ambiguities", "errata-ambiguities", "Ambiguities: one reading is right."),
    "remark": ("remarks", "errata-remarks", "Remarks: no result of the paper is at stake."),
    None: ("errors or gaps", "errata", "Where the paper is wrong or silent."),
}


def errata_answer(results: Json) -> Answer:
    """The answer for the first screen. It names only what this run has confirmed."""
    errata = results["errata"]
    confirmed = [each for each in errata if each["headline"] and _confirmed(each, results)]
    points = [each["headline"] for each in confirmed if each.get("kind", "error") == "error"]
    lesser = [each["headline"] for each in confirmed if each["headline"] not in points]
    counts = {
        kind: f"{len(own)} {kind if kind and len(own) == 1 else _KINDS[kind][0]}"
        for kind, own in _by_kind(errata).items()
    }
    badge = Badge(counts.pop(None, "") or counts.pop("error", "No errors"), "bad")
    if counts:
        points.append(" ".join([f"Not counted as errors: {', '.join(counts.values())}.", *lesser]))
    return Answer("What is wrong in the paper?", badge, points, "errata")


def errata_section(results: Json) -> Section:
    """Its anchor is `errata`."""
    tables = [_table(kind, own, results) for kind, own in _by_kind(results["errata"]).items()]
    schedule = results["schedule"]
    about = (
        "On the sphere with additive noise the best solver is Fabian1, whose rate is α* = {alpha}. These are "
        "the conditions of Applications 1 and 2, which take ε = C/m^α*. That one fails is no error of the "
        "paper: Theorems 1 and 2 allow any ε, and can do with less."
    )
    own: list[Block] = [
        Text(about.format(**schedule)),
        Command(check_command(schedule, schedule["alpha"])),
        *check_blocks(schedule, "paper-schedule"),
    ]
    return Section(
        "errata",
        "Errors in the paper, and notes on it",
        [*tables, Section("paper-schedule", "The schedule of the experiments, with ε = C/m^α*", own)],
    )


def _by_kind(errata: Sequence[Json]) -> dict[str | None, list[Json]]:
    groups = {kind: [each for each in errata if each.get("kind") == kind] for kind in _KINDS}
    return {kind: own for kind, own in groups.items() if own}


def _table(kind: str | None, errata: Sequence[Json], results: Json) -> Table:
    rows: list[list[Cell]] = [
        [each["place"], each["trouble"], each["remedy"], each["evidence"], _badge(each, results)]
        for each in errata
    ]
    _, name, caption = _KINDS[kind]
    return Table(name, caption, ["Place", "Note", "What noisyopt does", "To see it", "In this run"], rows)


def _confirmed(erratum: Json, results: Json) -> bool | None:
    verdicts = {check["name"]: check["verdict"] for check in results["checks"]}
    if erratum["check"] == "schedule":  # The first release had no check of a free ε, and claimed none.
        return results["schedule"]["holds"] is False and verdicts.get("free-epsilon", "pass") == "pass"
    return None if erratum["check"] is None else verdicts[erratum["check"]] == "pass"


def _badge(erratum: Json, results: Json) -> Cell:
    confirmed = _confirmed(erratum, results)
    if confirmed is None:
        return "by reading"
    return Badge("confirmed", "good") if confirmed else Badge("not confirmed", "neutral")
