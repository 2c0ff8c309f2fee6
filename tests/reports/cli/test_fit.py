import shlex

import numpy as np
import pytest


def test_from_traces_to_a_schedule(command, tmp_path):
    solvers = {"<b>fast": (10, 1), "slow": (1, 0.5)}
    rows = [f"{name},{10**k},{c / 10 ** (k * a)}" for name, (c, a) in solvers.items() for k in range(1, 6)]
    (tmp_path / "t.csv").write_text("\n".join(["solver,evaluations,regret", *rows]))
    code, fit = command("fit --json", tmp_path / "t.csv", "--out", tmp_path)
    assert code == 0
    assert {s["name"]: (round(s["constant"], 6), round(s["alpha"], 6)) for s in fit["solvers"]} == solvers
    assert "<b>fast" not in (tmp_path / "index.html").read_text(encoding="utf-8")
    code, check = command(fit["check_command"] + " --json")
    assert (code, check["alpha"], check["preview"]["solver_count"]) == (1, 1, 2)
    assert fit["suggest_command"].endswith("--from-evaluations 10")
    code, text = command(fit["suggest_command"], "--runs", 30)
    assert (code, text.count("✓ confirmed")) == (0, 2)


def write_runs(path, problems=("",), runs=6, solvers=(("a", 1, 0.8), ("b", 3, 0.8))):
    rng, lines = np.random.default_rng(0), ["method,function,seed,evals,best_f"]
    for problem in problems:
        for name, constant, alpha in solvers:
            for run in range(runs):
                for n in np.geomspace(1, 4096, 13).round():
                    value = 5 + constant * n**-alpha * np.exp(rng.normal(0, 0.1))
                    lines.append(f"{name},{problem},{run},{n:g},{value}")
    path.write_text("\n".join(lines))
    return path


def test_each_problem_gets_commands_that_read_its_runs_again(command, tmp_path):
    path = write_runs(tmp_path / "my runs.csv", ["sphere", "cigar"])
    code, fit = command("fit --json --minimum 5", path)
    names = [(solver["name"], solver["problem"]) for solver in fit["solvers"]]
    assert (code, names) == (0, [("a", "sphere"), ("b", "sphere"), ("a", "cigar"), ("b", "cigar")])
    assert "suggest_command" not in fit
    words = shlex.split(fit["problems"][1]["suggest_command"])[2:]
    assert words == ["--traces", str(path), "--minimum", "5.0", "--problem", "cigar", "--budget", "4096"]


def test_refitted_constants_are_called_so(command, tmp_path):
    code, text = command("fit --minimum 5", write_runs(tmp_path / "t.csv", runs=3))
    assert code == 0
    assert "The constants of a, b were refitted at their common rate" in text
    assert "--traces" not in text  # Three runs are too few to replay.


def test_a_noise_free_function_is_loaded_from_its_file(command, tmp_path):
    (tmp_path / "truth.py").write_text("def f(x):\n    return x @ x\n")
    (tmp_path / "t.csv").write_text("evals,x0\n1,1\n100,0.1\n10000,0.01")
    _, fit = command("fit --json", tmp_path / "t.csv", "--true-value", tmp_path / "truth.py:f")
    assert fit["solvers"][0]["alpha"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "it has method, function, seed, evals, best_f"),
        ("--column regret", "ROLE=NAME"),
        ("--column colour=best_f", "not for 'colour'"),
        ("--column regret=worst", "no column 'worst'"),
        ("--minimum 5 --only c", "no solver 'c'; the traces have 'a', 'b'"),
        ("--minimum 100", "--true-value"),
        ("--minimum nan", "finite"),
        ("--true-value f", "MODULE:NAME"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, tmp_path, words, cause):
    code, text = command(f"fit {words}", write_runs(tmp_path / "t.csv", runs=1))
    assert (code, text.count("\n")) == (2, 1)
    assert cause in text
