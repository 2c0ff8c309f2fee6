"""The printed rows, the listed causes, and what each reading runs."""

from dataclasses import replace

import pytest

from experiments.paper.causes import Cause, listed_causes
from experiments.paper.printed import TableRow, printed_rows
from experiments.paper.readings import READINGS, Pendulum, recorded_search

RECONSTRUCTED = READINGS["reconstructed"]


def row(algorithm, table=1):
    return TableRow(3, None, None, 2, algorithm) if table == 3 else TableRow(table, 2, 1, None, algorithm)


def test_the_printed_cells_are_read_whole():
    rows = printed_rows()
    assert [sum(row.table == table for row in rows) for table in (1, 2, 3, 4)] == [30, 30, 40, 36]
    assert {len(cells) for cells in rows.values()} == {5}
    assert vars(rows[TableRow(1, 2, 2, None, "INOPA+S")][-1]) == {
        "seconds": 160,
        "slope": None,
        "plus_minus": None,
        "runs_at_optimum": 35,
        "runs": 50,
    }


@pytest.mark.parametrize(
    ("rows", "touched"),
    [
        ("RSAES", {"RSAES", "NOPA", "NOPA NL", "INOPA+S"}),
        ("with lag", {"NOPA", "INOPA+S"}),
        ("without lag", {"NOPA NL"}),
        ("with sharing", {"INOPA+S"}),
    ],
)
def test_a_cause_changes_only_its_rows(rows, touched):
    reading = RECONSTRUCTED.plus(Cause("a", "", rows, {"s": "1"}))
    names = ["RSAES", "Newton", "NOPA", "NOPA NL", "INOPA+S"]
    assert {n for n in names if reading.settings(row(n)) != RECONSTRUCTED.settings(row(n))} == touched


def test_changes_to_one_solver_add_up_and_spare_table_4():
    causes = [Cause("a", "", "RSAES", {"RSAES": fields}) for fields in ({"parents": 1}, {"step": "fixed"})]
    reading = RECONSTRUCTED.plus(*causes)
    assert reading.settings(row("NOPA"))["changes"] == {"RSAES": {"parents": 1, "step": "fixed"}}
    assert reading.settings(row("NOPA", 4)) == RECONSTRUCTED.settings(row("NOPA", 4))


def test_budgets_follow_the_speed_the_columns_and_the_length_of_an_episode():
    reading = RECONSTRUCTED.plus(Cause("a", "", "portfolios", {"speed": 0.5, "columns": "reversed"}))
    assert [reading.budgets(row(name))[0] for name in ("INOPA", "Newton")] == [8_000_000, 16_000_000]
    short = replace(RECONSTRUCTED, pendulum=Pendulum(50, "normal"))
    assert [each.budgets(row("RSAES", 3))[0] for each in (RECONSTRUCTED, short)] == [5000, 20_000]


def test_the_record_holds_every_listed_cause_and_makes_the_refined_reading():
    search = recorded_search()
    assert (search["format"], search["version"]) == ("noisyopt-cause-search", 1)
    assert {each["name"] for each in search["trials"] + search["judged"]} == set(listed_causes())
    kept = [each["name"] for each in search["judged"] if each["role"] == "lead" or each["passes"]]
    assert [cause.name for cause in READINGS["refined"].causes] == kept
    assert READINGS["refined"].compares_cartpole == search["cartpole"]["holds"]
