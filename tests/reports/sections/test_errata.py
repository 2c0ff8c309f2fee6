from dataclasses import asdict

import pytest

from reports.sections.errata import _by_kind, _confirmed, errata_answer
from theory_checks import CHECKS
from theory_checks.errata import ERRATA


def results(errata, verdict="pass"):
    return {
        "errata": errata,
        "checks": [{"name": name, "verdict": verdict} for name in CHECKS],
        "schedule": {"holds": False},
    }


@pytest.fixture
def errata():
    return [asdict(each) for each in ERRATA]


def test_only_errors_are_counted_as_errors(errata):
    answer = errata_answer(results(errata))
    assert answer.badge.text == "3 errors"
    *errors, others = answer.points
    assert others.startswith("Not counted as errors: 2 implicit hypotheses, 3 ambiguities, 6 remarks.")
    assert ["unbounded" in point for point in (*errors, others)] == [False, False, True]
    assert sum(map(len, _by_kind(errata).values())) == len(errata)


def test_a_headline_needs_its_check_to_pass(errata):
    assert any("Theorem 2" in point for point in errata_answer(results(errata)).points)
    assert not any("Theorem" in point for point in errata_answer(results(errata, "inconclusive")).points)


def test_stored_errata_without_kinds_keep_their_one_count(errata):
    for each in errata:
        del each["kind"]
    assert errata_answer(results(errata)).badge.text == f"{len(errata)} errors or gaps"


def test_the_remark_on_the_schedule_needs_the_free_epsilon_too(errata):
    (remark,) = (each for each in errata if each["check"] == "schedule")
    assert _confirmed(remark, results(errata))
    assert not _confirmed(remark, results(errata, "fail"))
