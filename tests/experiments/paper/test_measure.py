"""Measuring rows: what is shared, what a budget gives, and the values of the released readings."""

import numpy as np
import pytest

from experiments.paper.measure import Effort, Request, measure
from experiments.paper.printed import TableRow
from experiments.paper.readings import READINGS
from experiments.runner import Runner

ROW = TableRow(1, 2, 1, None, "INOPA+S")


def regrets(reading, row=ROW, runs=2, **effort):
    efforts = {row.table: Effort(runs, **{"columns": 1, **effort})}
    return measure([Request(row, READINGS[reading], runs)], efforts, 0, Runner(1), "")[0]


def test_a_run_depends_neither_on_the_blocks_nor_on_the_later_budgets():
    short, long = regrets("refined", block=1), regrets("refined", columns=2)
    assert np.array_equal(short.regrets_at(1_000_000), long.regrets_at(1_000_000))
    assert (short.budgets, long.budgets) == ([1_000_000], [1_000_000, 2_000_000])


def test_readings_share_the_runs_of_a_row_that_they_leave_alone():
    tasks = []

    class Counting(Runner):
        def map(self, given, label=""):
            tasks.extend(given)
            return super().map(tasks, label)

    row = TableRow(1, 2, 0, None, "Fabian1")
    measure(
        [Request(row, reading, 2) for reading in READINGS.values()], {1: Effort(2, 1)}, 0, Counting(1), ""
    )
    assert len(tasks) == 2


def test_a_diverged_run_has_no_slope():
    assert np.isnan(regrets("printed", TableRow(2, 15, 2, None, "Fabian1")).slopes_at(1_000_000)).all()


@pytest.mark.parametrize(
    ("reading", "slopes"), [("printed", [-0.469203, -0.511157]), ("reconstructed", [-0.501991, -0.469457])]
)
def test_the_first_two_readings_keep_the_values_of_the_first_release(reading, slopes):
    sample = regrets(reading, TableRow(1, 2, 0, None, "NOPA+S"))
    assert sample.slopes_at(1_000_000) == pytest.approx(slopes, abs=1e-5)
