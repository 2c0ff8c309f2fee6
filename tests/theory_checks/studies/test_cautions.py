import numpy as np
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


@pytest.mark.parametrize(("regrets", "warned"), [([1e-30, 1e-2, 1e-2], True), ([1e-30, 1e-6, 1e-6], False)])
def test_a_lead_that_rests_on_a_few_runs_is_warned_of(regrets, warned):
    def score(method, verdict, regrets):
        by_run, counts = np.log(regrets).tolist(), {"diverged": 0, "failed": 0, "unusable_calls": 0}
        mean = {"value": np.mean(by_run)}
        return {"method": method, "budget": 9, "verdict": verdict, "by_run": by_run, "mean": mean, **counts}

    scores = [score("lucky", "lowest", regrets * 3), score("steady", "not separated", [1e-5] * 9)]
    results = {
        "notices": [],
        "runs": 9,
        "methods": [{"name": each["method"], "members": []} for each in scores],
        "problems": [{"name": "p", "measure": "regret", "scores": scores}],
    }
    said = "median regret is 0.01, above that of steady. In 3 runs the regret is 0"
    assert [said in warning for warning in result_warnings(results)] == [True] * warned
