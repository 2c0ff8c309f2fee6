"""The paper's conclusions, judged on our runs."""

from reports.document import Block, Cell, Details, Section, Table, Text
from reports.sections.tables.common import READING_NAMES, Json, badge, group, plus_minus

__all__ = ["conclusions_section", "conclusions_table"]


def conclusions_table(tables: Json) -> Table:
    def verdict(found: Json) -> Cell:
        counts = "{holds} for, {contradicted} against, of ".format(**found["counts"])
        return badge(found["verdict"], f"{found['verdict']} ({counts}{len(found['comparisons'])})")

    rows: list[list[Cell]] = [
        [statement, *map(verdict, found)]
        for statement, found in group(tables["conclusions"], lambda found: found["statement"]).items()
        if any(each["verdict"] != "not run" for each in found)
    ]
    columns = ["The paper concludes", *(READING_NAMES[reading] for reading in tables["readings"])]
    caption = "The paper's conclusions, with the comparisons that are significant for and against each."
    return Table("conclusions", caption, columns, rows)


def conclusions_section(tables: Json) -> Section:
    rows: list[list[Cell]] = [
        [
            READING_NAMES[found["reading"]].lower(),
            f"Table {test['table']}, {test['setting']}",
            test["statement"],
            plus_minus(test["difference"], test["standard_error"]),
            test["p_value"],
            badge(test["verdict"]),
        ]
        for found in tables["conclusions"]
        for test in found["comparisons"]
        if test["runs"]
    ]
    caption = "The mean paired difference of scores, less any allowance. Below 0 favours the statement."
    columns = ["Reading", "Problem", "Statement", "Difference", "Corrected p", "Verdict"]
    tests: list[Block] = [Text(tables["rules"]["conclusions"]), Table("comparisons", caption, columns, rows)]
    blocks: list[Block] = [conclusions_table(tables), Details("The method, and every comparison", tests)]
    none: list[Block] = [Text("The rows that were run do not allow any comparison.")]
    return Section("conclusions", "The paper's conclusions", blocks if rows else none)
