"""The paper's rows with ours under them, problem by problem."""

from collections.abc import Iterable, Sequence

from reports.document import Cell, Details, Table
from reports.sections.tables.common import READING_NAMES, Json, badge, group, plus_minus
from theory_checks.tables.cells import count_near, row_of

__all__ = ["grid_tables", "setting_details", "settings"]

LEGEND = "✓ agrees, ≈ close, ✗ differs, ? not comparable; † most runs are at the floor of the regret."


def grid_tables(tables: Json) -> list[Table]:
    """For each problem, the paper's rows with ours under them."""
    return [_grid(cells) for cells in settings(tables["cells"])]


def settings(cells: Iterable[Json]) -> list[list[Json]]:
    return list(group(cells, lambda cell: (cell["table"], row_of(cell).setting)).values())


def _printed(cell: Json) -> str:
    if cell["paper"] is None:
        return f"Optimal ({cell['paper_runs_at_optimum']})"
    return plus_minus(cell["paper"], cell["paper_error"])


def _ours(cell: Json) -> Cell:
    text = plus_minus(cell["measured"], cell["standard_error"]) + " †" * cell["by_construction"]
    return badge(
        cell["verdict"], f"{cell['diverged']} of {cell['runs']} diverged" if cell["diverged"] else text
    )


def _file_name(cell: Json) -> str:
    setting = f"{cell['neurons']}-neurons" if cell["table"] == 3 else f"d{cell['dimension']}-z{cell['z']}"
    return f"table-{cell['table']}-{setting}"


def _grid(cells: Sequence[Json]) -> Table:
    rows: list[list[Cell]] = []
    for algorithm, own in group(cells, lambda cell: cell["algorithm"]).items():
        readings = group(own, lambda cell: cell["reading"])
        rows.append([algorithm, "paper", *map(_printed, next(iter(readings.values())))])
        rows += [["", READING_NAMES[reading].lower(), *map(_ours, row)] for reading, row in readings.items()]
    first = cells[0]
    columns = ["Algorithm", "Source", *dict.fromkeys(f"{cell['seconds']:g} s" for cell in cells)]
    runs = " or ".join(f"{n:,}" for n in sorted({cell["runs"] for cell in cells} - {0}, reverse=True))
    caption = f"Table {first['table']}, {row_of(first).setting}; {runs or 0} runs. {LEGEND}"
    return Table(_file_name(first), caption, columns, rows, cells)


def setting_details(cells: Sequence[Json], unfolded: bool) -> Details:
    run, explained = [cell for cell in cells if cell["runs"]], "explanation" in cells[0]
    rows: list[list[Cell]] = [
        [
            cell["algorithm"],
            f"{cell['seconds']:g} s",
            READING_NAMES[cell["reading"]].lower(),
            cell["budget"],
            _printed(cell),
            plus_minus(cell["measured"], cell["standard_error"]),
            plus_minus(cell["regression_slope"], cell["regression_error"]),
            *(cell[key] for key in ("diverged", "at_optimum", "at_floor")),
            badge(cell["verdict"]),
            *([cell["explanation"] or "unexplained" * (cell["verdict"] == "differs")] if explained else []),
        ]
        for own in group(run, lambda cell: cell["algorithm"]).values()
        for cell in own
    ]
    columns = ["Algorithm", "Column", "Reading", "Budget", "Paper", "Ours", "Regression slope"]
    caption = (
        "The regression slope is fitted over the four doublings up to the budget. Diverged runs are left out "
        "of both slopes. The three counts are of runs."
    )
    counts = ["Diverged", "At optimum", "At floor", "Verdict", *["Explanation"] * explained]
    full = Table(f"{_file_name(cells[0])}-cells", caption, [*columns, *counts], rows)
    summary = row_of(cells[0]).setting
    if compared := [cell for cell in run if cell["table"] != 3 or cell["gap"] is not None]:
        shares = [
            f"{count_near(own)} of {len(own)} {READING_NAMES[name].lower()}"
            for name, own in group(compared, lambda cell: cell["reading"]).items()
        ]
        summary += f". Agree or close: {', '.join(shares)}"
    return Details(summary, [_grid(cells), Details("Every cell in full", [full])], unfolded)
