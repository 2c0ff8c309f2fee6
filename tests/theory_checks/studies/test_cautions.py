import pytest

from theory_checks.studies.cautions import result_warnings


@pytest.mark.parametrize(
    ("tuned", "starved", "warned"),
    [(False, "slow", True), (True, "slow", False), (True, "fast", True), (False, None, False)],
)
def test_a_starved_member_is_warned_of_unless_tuning_rightly_dropped_it(tuned, starved, warned):
    def score(method, value):
        counts = {"diverged": 0, "failed": 0, "unusable_calls": 0}
        return {"method": method, "budget": 100, "mean": {"value": value}, **counts}

    fared = {"no_evaluation": {name: 20 * (name == starved) for name in ("fast", "slow")}}
    scores = [score("fast", -5), score("slow", -1), score("both", -1) | {"portfolio": fared}]
    results = {
        "notices": [],
        "runs": 20,
        "methods": [{"name": each["method"], "members": []} for each in scores],
        "problems": [{"name": "p", "scores": scores}],
        "tunings": [{"portfolio": "both", "problem": "p", "budget": 100, "warnings": []}] * tuned,
    }
    expected = [f"p, both, budget 100: None of the budget went to {starved} (20 of 20 runs)."]
    assert result_warnings(results) == expected * warned
