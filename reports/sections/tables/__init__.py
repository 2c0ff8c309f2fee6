"""The paper's tables beside ours, from what `theory_checks.tables.reproduce` returned."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from reports.document import (
    Answer,
    Badge,
    Block,
    Bullets,
    Cell,
    Details,
    Document,
    Section,
    Table,
    Text,
    Tone,
)
from theory_checks.differences import Estimate
from theory_checks.tables.cells import VERDICTS, row_of

__all__ = [
    "ablation_tables",
    "conclusions_table",
    "document",
    "estimates",
    "grid_tables",
    "summary_table",
    "tables_answer",
    "tables_section",
    "verdicts",
]

Json = Mapping[str, Any]
Key = TypeVar("Key", bound=Hashable)

LEGEND = "✓ agrees, ≈ close, ✗ differs, ? not comparable; † most runs are at the floor of the regret."

_READINGS = {"printed": "As printed", "reconstructed": "Reconstructed"}
_TONES: dict[str, Tone] = {
    **{"agrees": "good", "close": "near", "differs": "bad"},
    **{"holds": "good", "mixed": "near", "contradicted": "bad"},
}
_TITLES = {
    1: "four solvers and their portfolios, d = 2",
    2: "four solvers and their portfolios, d = 15",
    3: "Cartpole",
    4: "portfolios of five Fabian variants",
}
_ABOUT_READINGS = [
    "As printed: noise ‖x‖^z·N, the optimum at 0, the lag counted in evaluations, the columns as labelled.",
    "Reconstructed: noise Σ min(1, y_i²)^z·N_i with y = x - x*; x* away from 0, with the regret floored at "
    "1e-30; the columns of Tables 1 and 2 reversed in all rows but INOPA's; the lag counted in iterations. "
    "It was inferred from these tables, so agreement with them is a fit and not an independent confirmation.",
]
_ABOUT_CARTPOLE = (
    "The paper gives no equations, so the problem is ours and only the conclusions are judged. A printed "
    "second stands for 500 episodes. The regret is the chance of a fall in 4,000 fresh episodes, with a "
    "floor of 1/4,000. As printed, the lag is shorter than any iteration, so a lagged portfolio compares "
    "four copies of the starting point; a tie goes to the first member, RSAES."
)


def document(results: Json) -> Document:
    """The page of `noisyopt reproduce`."""
    tables = results["tables"]
    sections = [tables_section(tables)]
    return Document("The paper's tables, measured", tables["paper"], sections, [tables_answer(tables)])


def estimates(results: Json) -> dict[str, Estimate]:
    """The cells that were run, for `noisyopt compare`."""
    return {
        f"{row_of(cell)}, {cell['reading']}, {cell['budget']:,} evaluations": Estimate(
            cell["measured"], cell["standard_error"], cell["runs"] - cell["diverged"]
        )
        for cell in results["tables"]["cells"]
        if cell["runs"]
    }


def verdicts(results: Json) -> dict[str, str]:
    """The conclusions that were judged. Verdicts of cells are left out: many flip by chance."""
    judged = [found for found in results["tables"]["conclusions"] if found["verdict"] != "not run"]
    return {f"{found['statement']}, {found['reading']}": found["verdict"] for found in judged}


def tables_answer(tables: Json) -> Answer:
    """The answer for the first screen, linked to `tables_section`."""
    points, shares = [], {}
    for reading, counts in tables["summary"].items():
        near, numeric = counts["within_0.1"], counts["numeric"]
        found = [c["verdict"] for c in tables["conclusions"] if c["reading"] == reading]
        against = found.count("contradicted") + found.count("mixed")
        fit = " (a fit to these tables)" if reading == "reconstructed" else ""
        cells = f"{near} of {numeric} cells within 0.1. " if numeric else ""
        points.append(
            f"{_READINGS[reading]}{fit}: {cells}Of {len(found) - found.count('not run')} conclusions, "
            f"{found.count('holds')} hold, {against} fail wholly or in part, {found.count('undecided')} are "
            "undecided."
        )
        if numeric:
            shares[reading] = near / numeric
    counts = next(iter(tables["summary"].values()))
    if skipped := counts["verdicts"]["not run"]:
        points.append(f"{skipped} of {counts['cells']} cells were not run; the paper profile runs them all.")
    words = {name: "yes" if s >= 0.9 else "in part" if s >= 1 / 3 else "no" for name, s in shares.items()}
    text = "; ".join(f"{_READINGS[name].lower()}, {word}" for name, word in words.items())
    tones: dict[str | None, Tone] = {"yes": "good", "in part": "near", "no": "bad", None: "neutral"}
    badge = Badge(text.capitalize() or "No cell is comparable", tones[next(iter(words.values()), None)])
    return Answer("Do the paper's tables reproduce?", badge, points, "tables")


def tables_section(tables: Json) -> Section:
    """All that a page shows of the tables. Its anchor is `tables`."""
    about = (
        "A cell is the mean over runs of log(regret)/log(budget), with its standard error. That includes the "
        "regret's constant, so the regression slope is given too. In Tables 1, 2 and 4 a printed second "
        f"stands for 100,000 evaluations. The paper's figures are from {tables['paper']}."
    )
    blocks: list[Block] = [
        Text(about),
        Bullets(_ABOUT_READINGS),
        Text(tables["rules"]["cells"], "The rule."),
        summary_table(tables),
        _conclusions_section(tables),
    ]
    for number, cells in _group(tables["cells"], lambda cell: cell["table"]).items():
        notes: list[Block] = [Text(_ABOUT_CARTPOLE)] if number == 3 else []
        settings = [_setting_details(each, unfolded=not i) for i, each in enumerate(_settings(cells))]
        blocks.append(Section(f"table-{number}", f"Table {number}: {_TITLES[number]}", [*notes, *settings]))
    if tables["ablation"]:
        blocks.append(Section("ablation", "What each change contributes", _ablation_blocks(tables)))
    return Section("tables", "The paper's tables", blocks)


def summary_table(tables: Json) -> Table:
    rows: list[list[Cell]] = [
        [
            _READINGS[reading],
            number,
            *(counts["verdicts"][verdict] for verdict in VERDICTS),
            counts["with_divergence"],
            counts["agree_by_construction"],
        ]
        for reading, summary in tables["summary"].items()
        for number, counts in [*summary["tables"].items(), ("all", summary)]
    ]
    columns = ["Reading", "Table", *map(str.capitalize, VERDICTS), "With divergence", "Agree at the floor"]
    caption = "Cells by verdict. A cell at the floor of the regret agrees by construction."
    return Table("tables-summary", caption, columns, rows)


def conclusions_table(tables: Json) -> Table:
    def verdict(found: Json) -> Cell:
        counts = "{holds} for, {contradicted} against, of ".format(**found["counts"])
        return _badge(found["verdict"], f"{found['verdict']} ({counts}{len(found['comparisons'])})")

    rows: list[list[Cell]] = [
        [statement, *map(verdict, found)]
        for statement, found in _group(tables["conclusions"], lambda found: found["statement"]).items()
        if any(each["verdict"] != "not run" for each in found)
    ]
    columns = ["The paper concludes", *(_READINGS[reading] for reading in tables["readings"])]
    caption = "The paper's conclusions, with the comparisons that are significant for and against each."
    return Table("conclusions", caption, columns, rows)


def grid_tables(tables: Json) -> list[Table]:
    """For each problem, the paper's rows with ours under them."""
    return [_grid(cells) for cells in _settings(tables["cells"])]


def ablation_tables(ablation: Json) -> list[Table]:
    """The ablation, then the further changes if any was tried."""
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
    found = [Table("ablation", caption, [*columns, *groups], rows)]
    if ablation["candidates"]:
        keys = ("name", "held_out_rows", "closer", "further", "mean_change")
        rows = [
            [
                *(each[key] for key in keys),
                Badge("passes", "good") if each["passes"] else Badge("fails", "bad"),
            ]
            for each in ablation["candidates"]
        ]
        columns = ["Further change", "Rows held out", "Closer", "Further", "Change of the mean gap", "Test"]
        found.append(Table("further-changes", "Changes that are in neither reading.", columns, rows))
    return found


def _group(items: Iterable[Json], key: Callable[[Json], Key]) -> dict[Key, list[Json]]:
    groups: dict[Key, list[Json]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _settings(cells: Iterable[Json]) -> list[list[Json]]:
    return list(_group(cells, lambda cell: (cell["table"], row_of(cell).setting)).values())


def _badge(verdict: str, text: str | None = None) -> Cell:
    return verdict if verdict == "not run" else Badge(text or verdict, _TONES.get(verdict, "neutral"))


def _plus_minus(value: float | None, error: float | None) -> str:
    return "–" if value is None else f"{value:.3f}" + ("" if error is None else f" ± {error:.3f}")


def _printed(cell: Json) -> str:
    if cell["paper"] is None:
        return f"Optimal ({cell['paper_runs_at_optimum']})"
    return _plus_minus(cell["paper"], cell["paper_error"])


def _ours(cell: Json) -> Cell:
    text = _plus_minus(cell["measured"], cell["standard_error"]) + " †" * cell["by_construction"]
    return _badge(
        cell["verdict"], f"{cell['diverged']} of {cell['runs']} diverged" if cell["diverged"] else text
    )


def _file_name(cell: Json) -> str:
    setting = f"{cell['neurons']}-neurons" if cell["table"] == 3 else f"d{cell['dimension']}-z{cell['z']}"
    return f"table-{cell['table']}-{setting}"


def _grid(cells: Sequence[Json]) -> Table:
    rows: list[list[Cell]] = []
    for algorithm, own in _group(cells, lambda cell: cell["algorithm"]).items():
        readings = _group(own, lambda cell: cell["reading"])
        rows.append([algorithm, "paper", *map(_printed, next(iter(readings.values())))])
        rows += [["", _READINGS[reading].lower(), *map(_ours, row)] for reading, row in readings.items()]
    first = cells[0]
    columns = ["Algorithm", "Source", *dict.fromkeys(f"{cell['seconds']:g} s" for cell in cells)]
    runs = max(cell["runs"] for cell in cells)
    caption = f"Table {first['table']}, {row_of(first).setting}; {runs:,} runs. {LEGEND}"
    return Table(_file_name(first), caption, columns, rows, cells)


def _setting_details(cells: Sequence[Json], unfolded: bool) -> Details:
    run = [cell for cell in cells if cell["runs"]]
    rows: list[list[Cell]] = [
        [
            cell["algorithm"],
            f"{cell['seconds']:g} s",
            _READINGS[cell["reading"]].lower(),
            cell["budget"],
            _printed(cell),
            _plus_minus(cell["measured"], cell["standard_error"]),
            _plus_minus(cell["regression_slope"], cell["regression_error"]),
            *(cell[key] for key in ("diverged", "at_optimum", "at_floor")),
            _badge(cell["verdict"]),
        ]
        for own in _group(run, lambda cell: cell["algorithm"]).values()
        for cell in own
    ]
    columns = ["Algorithm", "Column", "Reading", "Budget", "Paper", "Ours", "Regression slope"]
    caption = (
        "The regression slope is fitted over the four doublings up to the budget. Diverged runs are left out "
        "of both slopes. The three counts are of runs."
    )
    counts = ["Diverged", "At optimum", "At floor"]
    full = Table(f"{_file_name(cells[0])}-cells", caption, [*columns, *counts, "Verdict"], rows)
    summary = row_of(cells[0]).setting
    if cells[0]["table"] != 3:
        shares = [
            f"{sum(c['verdict'] in ('agrees', 'close') for c in own)} of {len(own)} {_READINGS[name].lower()}"
            for name, own in _group(run, lambda cell: cell["reading"]).items()
        ]
        summary += f". Agree or close: {', '.join(shares)}"
    return Details(summary, [_grid(cells), Details("Every cell in full", [full])], unfolded)


def _conclusions_section(tables: Json) -> Section:
    rows: list[list[Cell]] = [
        [
            _READINGS[found["reading"]].lower(),
            f"Table {test['table']}, {test['setting']}",
            test["statement"],
            _plus_minus(test["difference"], test["standard_error"]),
            test["p_value"],
            _badge(test["verdict"]),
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


def _ablation_blocks(tables: Json) -> list[Block]:
    blocks: list[Block] = [*ablation_tables(tables["ablation"])]
    if candidates := tables["ablation"]["candidates"]:
        rows: list[list[Cell]] = [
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
