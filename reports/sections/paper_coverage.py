"""What the theorems guarantee in each of the paper's experiments."""

from collections.abc import Mapping, Sequence
from typing import Any

from reports.document import Badge, Cell, Section, Table, Text
from reports.sections.schedule_check import GUARANTEES, verdict_badge

__all__ = ["coverage_section"]

Data = Mapping[str, Any]

_ABOUT = (
    "Theorem 1 promises a regret within 2ε of the best solver's, for any sequence ε that meets its "
    "conditions. With ε_n = c/n^b, the schedule of the experiments allows b < 0.6. That keeps the best "
    "rate whenever the second-best rate is below 0.6. Application 1 fixes b at the best rate, which asks "
    "for more. All these are statements about the limit, and the best constant is promised only for "
    "regrets without a random factor. For Fabian in dimension 2, a wrong winner is only shown to become "
    "ever less likely."
)


def coverage_section(coverage: Sequence[Data]) -> Section:
    rows: list[list[Cell]] = [
        [
            each["experiment"],
            each["premise"],
            _guarantee(each["with_lag"]),
            _application(each["with_lag"]),
            _guarantee(each["no_lag"]),
        ]
        for each in coverage
    ]
    columns = ["Experiment", "Premise", "Theorem 1, with lag", "Application 1, with lag", "Theorem 1, no lag"]
    table = Table("coverage", "What is guaranteed in the limit.", columns, rows)
    return Section("coverage", "Do the theorems cover the paper's experiments?", [Text(_ABOUT), table])


def _guarantee(check: Data | None) -> Cell:
    if check is None:
        return Badge("outside its assumptions", "neutral")
    if not (applies := check["theorems"][0]["applies"]):
        return verdict_badge(applies, no="does not apply")
    guarantee = check["epsilon"]["guarantee"]
    return Badge(GUARANTEES[guarantee], "near" if guarantee == "within_2_epsilon" else "good")


def _application(check: Data | None) -> Cell:
    if check is None:
        return None
    (entry,) = (each for each in check["theorems"] if each["name"] == "Application 1")
    return verdict_badge(entry["applies"], "applies", "does not apply")
