"""What each change of the reconstruction contributes."""

from reports.document import Badge, Block, Cell, Details, Table, Text
from reports.sections.tables.common import Json

__all__ = ["ablation_blocks", "ablation_table"]


def ablation_table(ablation: Json) -> Table:
    groups = list(ablation["variants"][0]["groups"])
    rows: list[list[Cell]] = [
        [
            f"without: {variant['without']}" if variant["without"] else "all four changes",
            *(variant[key] for key in ("numeric", "within_0.05", "within_0.1", "median_gap")),
            variant["with_divergence"],
            *(variant["groups"][group]["within_0.1"] for group in groups),
        ]
        for variant in ablation["variants"]
    ]
    runs = ", ".join(f"{runs} runs of Table {number}" for number, runs in ablation["runs_by_table"].items())
    caption = f"The reconstruction without each change, on {runs}. The last columns count cells within 0.1."
    columns = ["Reconstruction", "Cells", "Within 0.05", "Within 0.1", "Median gap", "With divergence"]
    return Table("ablation", caption, [*columns, *groups], rows)


def ablation_blocks(tables: Json) -> list[Block]:
    """The ablation. Results without a search for causes may have further changes, which follow it."""
    blocks: list[Block] = [ablation_table(tables["ablation"])]
    if "search" not in tables and (candidates := tables["ablation"]["candidates"]):
        keys = ("name", "held_out_rows", "closer", "further", "mean_change")
        rows: list[list[Cell]] = [
            [
                *(each[key] for key in keys),
                Badge("passes", "good") if each["passes"] else Badge("fails", "bad"),
            ]
            for each in candidates
        ]
        columns = ["Further change", "Rows held out", "Closer", "Further", "Change of the mean gap", "Test"]
        blocks.append(Table("further-changes", "Changes that are in neither reading.", columns, rows))
        rows = [
            [
                each["name"],
                row["row"],
                "found on" if row["found_on"] else "held out",
                row["before"],
                row["after"],
            ]
            for each in candidates
            for row in each["rows"]
        ]
        columns = ["Further change", "Row", "Role", "Before", "After"]
        by_row = Table("further-changes-rows", "The mean gap of each row's cells.", columns, rows)
        blocks += [Text(tables["rules"]["adoption"]), Details("Row by row", [by_row])]
    return blocks
