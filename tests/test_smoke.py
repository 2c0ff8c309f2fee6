"""A short path through every library that the package needs. tox also runs it on other versions of them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import noisyopt
from reports.cli import main

STUDY = """
budgets = 2000
runs = 6
[problems.Sphere]
dimension = 2
[solvers.Fabian1]
[solvers.Fabian2]
"""


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(line.split())
        return ending.value.code, capsys.readouterr()

    return run


@pytest.mark.parametrize("line", ["fit", "run", "compare one", "check-schedule --r n"])
def test_a_missing_argument_is_named(command, line):
    status, printed = command(line)
    assert (status, "Missing" in printed.err) == (2, True)


def test_from_a_study_to_a_verdict_on_a_schedule(command):
    Path("study.toml").write_text(STUDY)
    assert command("run study.toml --workers 1 --out out")[0] == 0
    assert "Fabian2" in Path("out/index.html").read_text(encoding="utf-8")
    pd.read_csv("out/traces.csv").to_excel("traces.xlsx", index=False)
    fits = json.loads(command("fit traces.xlsx --json")[1].out)["solvers"]
    assert [fit["name"] for fit in fits] == ["Fabian1", "Fabian2"]
    line = (
        "check-schedule --r 50*n^7 --s 100*n^2 --lag 10*log(n) --traces out/traces.csv --budget 2000 --json"
    )
    found = json.loads(command(line)[1].out)
    assert (found["holds"], found["replay"]["stages"][-1]["best_solver"]) == (True, "Fabian1")


def test_minimize_on_two_workers():
    result = noisyopt.minimize(
        lambda x, rng: x @ x + 0.1 * rng.normal(), [3, 3], budget=300, seed=0, workers=2
    )
    assert np.linalg.norm(result.x) < 1
    assert result.improved is True


def test_cartpole_is_compiled():
    problem = noisyopt.Cartpole(2)
    assert problem.sample(np.zeros((1, problem.dimension)), 20, np.random.default_rng(0)).tolist() == [1.0]
