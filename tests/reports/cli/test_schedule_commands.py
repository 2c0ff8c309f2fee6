import json

import pytest

PAPER = "check-schedule --r ceil(n^4.2) --s ceil(n^2.2) --lag ceil(n^(1/4.2))"


@pytest.mark.parametrize(
    ("alpha", "status", "summable"), [("--alpha 0.5", 0, True), ("--alpha 0.6", 1, False), ("", 3, None)]
)
def test_the_status_follows_the_verdict(command, alpha, status, summable):
    code, result = command(f"{PAPER} {alpha} --json")
    assert (code, result["version"]) == (status, 1)
    assert result["conditions"] == {
        "summable": summable,
        "comparisons_negligible": True,
        "lag_sublinear": True,
        "lag_unbounded": True,
        "non_decreasing": True,
        "lag_at_most_n": True,
    }


def test_the_printed_mend_passes(command):
    _, text = command(f"{PAPER} --alpha 2/3")
    assert "covers α* < 0.6" in text
    (mend,) = (line.strip() for line in text.splitlines() if "noisyopt check-schedule" in line)
    assert command(mend)[0] == 0


def test_a_decreasing_sequence_is_a_failed_condition(command):
    code, text = command("check-schedule --r n^5 --s n^2+100/n --lag log(n) --alpha 1 --budget 1e4")
    assert code == 1
    assert "s(2) = 54 is below s(1) = 101" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--r", "n^"], "ends where"),
        (["--s", "__import__('os')"], "unknown name"),
        (["--lag", "9^9^9^9"], "above 2^1024"),
        (["--r", "(" * 10_000], "limit"),
        (["--alpha", "-1"], "above 0"),
        (["--budget", "1e999999999"], "--budget"),
        (["--budget", "nan"], "--budget"),
        (["--solvers", "3", "--solver", "1,1"], "--solvers is 3"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, words, cause):
    code, text = command(PAPER, *words)
    assert (code, text.count("\n")) == (2, 1)
    assert cause in text


def test_the_page_of_a_preview(command, tmp_path):
    _, result = command(f"{PAPER} --budget 1e6 --solver 1,0.5 --solver 2,0.5 --json", "--out", tmp_path)
    assert result["preview"]["selections"] == 22
    assert json.loads((tmp_path / "check-schedule.json").read_text(encoding="utf-8")) == result
    assert "(above 1)" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("figures/*.svg"))) == 3


def test_a_suggestion_passes_the_check(command):
    code, found = command("suggest-schedule --alpha 0.8 --budget 1000 --json")
    assert code == 0
    assert command("check-schedule --alpha 0.8 --r {r} --s {s} --lag {lag}".format(**found))[0] == 0
