import numpy as np
from scipy.stats import binom

from theory_checks.studies import rank


def test_alike_methods_are_seldom_called_worse(quick_holm):
    """False-alarm rate 1e-3. The control has one method that is truly worse."""
    rng = np.random.default_rng(0)

    def alarms(shift):
        tables = rng.standard_normal((200, 3, 16)) + np.array([0, 0, shift])[:, None]
        return sum(any(each["verdict"] == "worse" for each in rank(table)) for table in tables)

    assert alarms(0) <= binom.isf(1e-3, 200, 0.05) < alarms(1.5)


def test_a_diverged_run_keeps_a_method_from_the_lead():
    assert [each["verdict"] for each in rank([[0, 0, np.inf], [1, 1, 1]])] == ["not separated", "lowest"]
