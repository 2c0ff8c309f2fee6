"""What each change of the reconstruction contributes."""

from collections.abc import Mapping, Sequence
from typing import Any

from experiments.paper.measure import Sample
from theory_checks.tables.cells import Cell, row_cells, tally, tally_groups

__all__ = ["ablate"]


def ablate(reference: Sequence[Sample], without: Mapping[str, Sequence[Sample]]) -> dict[str, Any]:
    """Tally the reconstruction, and the same runs of it without each change."""
    variants = []
    for change, samples in [(None, reference), *without.items()]:
        cells = _cells(samples)
        variants.append({"without": change, **tally(cells), "groups": tally_groups(cells)})
    runs = {str(sample.row.table): len(sample.regrets) for sample in reference}
    return {"runs_by_table": runs, "variants": variants}


def _cells(samples: Sequence[Sample]) -> list[Cell]:
    return [cell for sample in samples for cell in row_cells(sample, "variant", fit=False)]
