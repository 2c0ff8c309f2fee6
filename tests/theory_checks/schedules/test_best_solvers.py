import math

import pytest

from noisyopt.errors import InputError
from theory_checks.schedules.best_solvers import optimal_sets


def test_the_quantities_of_proposition_1():
    sets = optimal_sets([(4, 1), (1, 1), (0.4, 0.5), (1, 1)])
    assert (sets.alpha_star, sets.c_star) == (1, 1)
    assert (sets.set_optim, sets.sub_set_optim) == ((0, 1, 3), (1, 3))
    assert sets.c == pytest.approx(0.2)
    assert not sets.c_is_arbitrary
    assert sets.epsilon(10**30) == pytest.approx(2e-31, rel=1e-12, abs=0)


def test_equal_constants_leave_c_free():
    sets = optimal_sets([(3, 1), (3, 0.5)])
    assert sets.c_is_arbitrary
    assert sets.c == 1


@pytest.mark.parametrize("solvers", [[], [(0, 1)], [(1, -1)], [(math.nan, 1)], [(1, math.inf)]])
def test_bad_constants_are_refused(solvers):
    with pytest.raises(InputError):
        optimal_sets(solvers)
