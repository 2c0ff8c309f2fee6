from importlib import metadata

import numpy as np
import pytest

from experiments.runner import Runner
from experiments.study.measure import measure_study
from experiments.study.pairing import PairingCounter
from noisyopt import InputError

OWN = "[problems.p]\nuse = 'own:noisy'\nx0 = [1, 1]\ntrue_value = 'own:exact'\nminimum = 0\n"
PAIR = "[solvers.Fabian]\n[solvers.RSAES]\n"


def scores(loaded):
    (problem,) = measure_study(loaded, 0, Runner(workers=1), {})["problems"]
    return {score["method"]: score for score in problem["scores"]}


def test_a_variant_gives_what_a_table_of_its_own_does(plan):
    swept = scores(plan("[solvers.Fabian]\nc = [1, 2]"))
    assert swept["Fabian (c=2)"]["by_run"] == scores(plan("[solvers.Fabian]\nc = 2"))["Fabian"]["by_run"]
    assert swept["Fabian (c=2)"]["by_run"] != swept["Fabian (c=1)"]["by_run"]


@pytest.mark.parametrize("problem", ["", OWN], ids=["simulated", "function"])
def test_a_member_judged_on_its_start_and_starved_is_counted(plan, problem):
    schedule = "[schedules.s]\nr = '100 * n'\ns = 5\nlag = 50\n[portfolios.both]\nschedule = 's'"
    fared = scores(plan(problem + PAIR + schedule))["both"]["portfolio"]
    assert fared["judged_on_start"] == fared["no_evaluation"] == {"Fabian": 0, "RSAES": 2}


def test_common_random_numbers_are_announced_and_counted_or_withheld(plan):
    tables = f"{OWN}[solvers.Fabian]\nc = [1, 2]\n"
    tables += "[schedules.s]\nr = 200\ns = 25\nlag = 50\n[portfolios.both]\nschedule = 's'"
    allowed, withheld = plan(tables), plan(tables, "budgets = 300\nruns = 2\ncommon_random_numbers = false")
    assert ["within both use common random numbers" in note for note in allowed.notes] == [True]
    assert [score["paired_share"] > 0 for score in scores(allowed).values()] == [False, False, True]
    assert (withheld.notes, {score["paired_share"] for score in scores(withheld).values()}) == ([], {0})


@pytest.mark.parametrize(("version", "warned"), [("", True), ("version = 1", False)])
def test_the_default_is_not_given_common_random_numbers_unannounced(plan, version, warned):
    loaded = plan(f"{OWN}[solvers.Fabian]\n[solvers.default]\n{version}")
    assert any("only default may search with common random" in each for each in loaded.notices) == warned


def test_a_solver_that_alone_searches_with_common_random_numbers_is_warned_of(plan):
    loaded = plan(f"{OWN}[solvers.RSAES]\n[solvers.paired]\nuse = 'own:Pairing'")
    assert ["only paired may search with common random numbers" in each for each in loaded.notices] == [True]
    # One iteration resamples 20 points 10 times, and the last 100 calls estimate the value found.
    assert [score["paired_share"] for score in scores(loaded).values()] == pytest.approx([0, 190 / 300])


def test_withheld_pairing_gives_calls_of_one_seed_different_noise():
    def values(independent):
        counter = PairingCounter(lambda x, rng: rng.normal(), independent)
        return len({counter(np.zeros(2), np.random.default_rng(seed)) for seed in (1, 2, 1)}), counter.paired

    assert (values(None), values(np.random.default_rng(0))) == ((2, 1), (3, 0))


def test_pycma_and_nevergrad_run_by_name_and_their_versions_are_known(plan):
    pytest.importorskip("cma"), pytest.importorskip("nevergrad")
    tables = "[solvers.PyCMA]\npopsize = [6, 8]\n[solvers.Nevergrad]\n[solvers.mine]\nuse = 'own:adapted'"
    loaded = plan(tables, "budgets = 24\nruns = 1")
    found = scores(loaded)
    assert list(found) == ["PyCMA (popsize=6)", "PyCMA (popsize=8)", "Nevergrad", "mine"]
    assert not any(score["failed"] for score in found.values())
    cma, nevergrad = ({name: metadata.version(name)} for name in ("cma", "nevergrad"))
    assert loaded.libraries == {"PyCMA": cma, "Nevergrad": nevergrad, "own:adapted": cma}
    with pytest.raises(InputError, match="did you mean 'PyCMA'"):
        plan("[solvers.pycmaa]")
