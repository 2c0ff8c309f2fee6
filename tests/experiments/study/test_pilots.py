import numpy as np
import pytest

from experiments.runner import Runner
from experiments.study.measure import measure_study
from experiments.study.pilots import fit_noise, pilot_cost, run_pilots

TUNED = "[solvers.Fabian]\nc = [1, 2]\n[portfolios.p]\nschedule = 'tuned'"


def test_pilot_runs_share_no_start_with_the_study_and_cost_what_was_said(plan):
    loaded = plan(TUNED, "budgets = 100\nruns = 8\npilot_runs = 8")
    (pilot,) = run_pilots(loaded, "p", 0, Runner(workers=1), {}).values()
    (problem,) = measure_study(loaded, 0, Runner(workers=1), {})["problems"]
    first, second = ({run[0] for run in runs} for runs in pilot.regrets.values())
    assert (len(first), first, first & set(problem["traces"]["start"])) == (8, second, set())
    assert pilot.spent == 2 * 8 * (96 + 20) <= pilot_cost(loaded, 2, 100) == 2 * 8 * (100 + 20)


@pytest.mark.parametrize("z", [0, 1])
def test_the_noise_of_a_sphere_is_measured(plan, z):
    """With 40 independent variances of 10 calls, these bounds are over four standard errors wide."""
    loaded = plan(f"[problems.Sphere]\ndimension = 2\nscale = 0.3\nz = {z}\n{TUNED}", "budgets = 200")
    (pilot,) = run_pilots(loaded, "p", 0, Runner(workers=1), {}).values()
    assert pilot.z == pytest.approx(z, abs=0.25)
    assert pilot.noise == pytest.approx(0.3, rel=0.4)


def test_noise_is_fitted_without_the_points_that_diverged():
    assert fit_noise([1, 4, 16, np.inf], [9, 36, 144, np.nan]) == pytest.approx((3, 1))
    assert fit_noise([1, 4, 16], [0, 0, 0]) == (0, 0)
