"""What all commands promise, and the commands that measure."""

import json
import subprocess
import sys

import pytest

from reports.cli import COMMANDS
from theory_checks import CHECKS

HEAVY = {"numba", "sympy", "statsmodels", "pandas", "matplotlib"}


@pytest.mark.parametrize(("module", "unwanted"), [("noisyopt", HEAVY), ("reports.cli", HEAVY | {"scipy"})])
def test_importing_loads_nothing_heavy(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert unwanted & set(loaded.split()) == set()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_takes_json(command, name):
    status, printed = command(name, "--help")
    assert (status, "--json" in printed) == (0, True)


def test_the_help_of_verify_names_every_check(command):
    printed = "".join(command("verify --help")[1].split())
    assert [name for name in CHECKS if name not in printed] == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("verify chebychev", "Did you mean chebyshev"),
        ("verify --r n", "all of --r, --s and --lag"),
        ("verify --r n^ --s n --lag n", "n^"),
        ("verify --solver 1", "C,ALPHA"),
        ("verify --seed -1", "--seed"),
        ("reproduce --table 5", "no table 5"),
        ("reproduce --algorithm Fabian3", "no algorithm"),
        ("reproduce --table 4 --algorithm Newton", "only portfolios"),
        ("reproduce --baseline absent.json", "absent.json"),
        ("report --out taken", "it is a file"),
        ("report --from absent", "absent"),
        ("compare taken taken", "not valid JSON"),
        ("run absent.toml", "absent.toml"),
        ("nonsense", "No such command"),
    ],
)
def test_bad_input_is_one_message_and_status_2(command, line, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    status, printed = command(line)
    assert status == 2
    assert cause in printed
    assert "Traceback" not in printed


@pytest.mark.parametrize(
    ("case", "status", "verdict"),
    [
        ("--solver 3,0.7 --solver 1,0.4", 0, "pass"),
        ("--r 8^n --s 8^n --lag n^0.25", 1, "fail"),
        ("--r n^5 --s n^2 --lag log(n) --solver 10,1 --solver 1,0.5 --selections 10", 3, "inconclusive"),
    ],
)
def test_verify_on_the_users_own_case(command, case, status, verdict):
    code, found = command(f"verify log-m-shift --workers 1 --json {case}")
    (check,) = found["checks"]
    assert (code, check["name"], check["verdict"]) == (status, "log-m-shift", verdict)
    assert command(check["command"] + " --workers 1 --json")[1]["checks"] == [check]


def test_verify_prints_and_writes_a_page(command, tmp_path):
    status, printed = command("verify lag-unbounded --workers 1 --out", tmp_path)
    assert (status, "Negative control" in printed) == (0, True)
    assert "The lag must be unbounded" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_reproduce_checks_against_a_baseline_of_ones_own(command, tmp_path):
    line = f"reproduce --table 1 --algorithm rsaes --reading printed --workers 1 --out {tmp_path}"
    path = tmp_path / "mine.json"
    status, found = command(f"{line} --json --write-baseline", path)
    keys = {"table", "dimension", "z", "neurons", "algorithm", "seconds", "reading", "measured", "verdict"}
    assert (status, len(found["cells"])) == (0, 15)
    assert keys <= found["cells"][0].keys()
    assert command(f"{line} --seed 1 --baseline", path)[0] == 0  # False-alarm rate 1e-3.
    stored = json.loads(path.read_text())
    next(iter(stored["rows"].values()))[0][1] -= 0.5
    path.write_text(json.dumps(stored))
    status, printed = command(f"{line} --seed 1 --baseline", path)
    assert (status, "1 drifted" in printed) == (1, True)


def test_the_benchmark_reports_ratios(command):
    found = command("benchmark --json --evaluations 1000 --budget 1000")[1]
    assert {case["dimension"] for case in found["fabian"]} == {2, 15}
    assert all(
        case["draws_per_evaluation"] == case["compiled_ns"] / case["draw_ns"] for case in found["fabian"]
    )
    assert [each["budget"] for each in found["memory"]] == [1000, 10_000]
