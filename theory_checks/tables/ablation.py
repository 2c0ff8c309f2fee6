"""What each change of the reconstruction contributes, and whether a further change would earn its place."""

from collections.abc import Mapping, Sequence
from typing import Any

from experiments.paper.measure import Sample
from experiments.paper.readings import Candidate
from theory_checks.tables.cells import AGREES, Cell, row_cells, tally, tally_groups

__all__ = ["ADOPTION", "ablate", "judge_candidate"]

ADOPTION = (
    "A further change is judged on the rows of Tables 1 and 2 that hold its solver and were not used to find "
    f"it. It passes if their mean gap falls, and more of them come closer by {AGREES} than move away by as "
    "much."
)


def ablate(reference: Sequence[Sample], without: Mapping[str, Sequence[Sample]]) -> dict[str, Any]:
    """Tally the reconstruction, and the same runs of it without each change."""
    variants = []
    for change, samples in [(None, reference), *without.items()]:
        cells = _cells(samples)
        variants.append({"without": change, **tally(cells), "groups": tally_groups(cells)})
    runs = {str(sample.row.table): len(sample.regrets) for sample in reference}
    return {"runs_by_table": runs, "variants": variants}


def judge_candidate(
    name: str, candidate: Candidate, reference: Sequence[Sample], changed: Sequence[Sample]
) -> dict[str, Any]:
    """Compare the rows in `changed` with the same rows of the reconstruction, by `ADOPTION`."""
    before = {sample.row: sample for sample in reference}
    rows: list[dict[str, Any]] = []
    for sample in changed:
        gaps = [tally(_cells([each]))["mean_gap"] for each in (before[sample.row], sample)]
        if None not in gaps:
            found_on = candidate.found_on(sample.row)
            rows.append({"row": str(sample.row), "found_on": found_on, "before": gaps[0], "after": gaps[1]})
    shifts = [row["after"] - row["before"] for row in rows if not row["found_on"]]
    closer, further = sum(shift < -AGREES for shift in shifts), sum(shift > AGREES for shift in shifts)
    return {
        "name": name,
        "held_out_rows": len(shifts),
        "closer": closer,
        "further": further,
        "mean_change": sum(shifts) / len(shifts) if shifts else None,
        "passes": sum(shifts) < 0 and closer > further,
        "rows": rows,
    }


def _cells(samples: Sequence[Sample]) -> list[Cell]:
    return [cell for sample in samples for cell in row_cells(sample, "variant", fit=False)]
