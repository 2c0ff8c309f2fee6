"""The faults that users of other optimizers report, for every kind of method."""

import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds

from noisyopt import INOPA, NOPA, RSAES, Fabian, InputError, Newton, Schedule, minimize

# The paper's solvers, with steps that suit a few thousand calls.
MEMBERS = [Fabian(gamma=0.2, c=1), Newton(A=2, alpha=0.2), RSAES(K=1, zeta=1)]
SCHEDULE = Schedule("100*n^3", "10*n", "ceil(n/2)")
METHODS = {
    "default": None,
    **{type(member).__name__: member for member in MEMBERS},
    "NOPA": NOPA(MEMBERS, SCHEDULE),
    "INOPA": INOPA(MEMBERS, SCHEDULE, sharing=True),
}
PRESETS = ["default", "RSAES", "Fabian1", "Fabian2", "Newton", "NOPA", "INOPA"]
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


class Bowl:
    """‖x - 1‖² with noise, which keeps its calls. `spoil(x, call)` may give a value in its place."""

    def __init__(self, spoil=lambda x, call: None, noise=0.05):
        self.spoil, self.noise, self.calls, self.rng = spoil, noise, [], np.random.default_rng(0)

    def __call__(self, x):
        self.calls.append(x.copy())
        spoilt = self.spoil(x, len(self.calls))
        return regret(x) + self.noise * self.rng.standard_normal() if spoilt is None else spoilt


def regret(x):
    return float(np.square(x - 1).sum())


@pytest.mark.parametrize("budget", [1, 5, 17, 300])
@pytest.mark.parametrize("method", PRESETS)
def test_small_budgets_are_kept_exactly(method, budget):
    f = Bowl()
    result = minimize(f, [0, 0], budget=budget, method=method, seed=0)
    assert result.nfev == len(f.calls) == budget
    assert np.isfinite([*result.x, result.fun]).all()
    assert result.success or "too small" in result.message


@pytest.mark.parametrize("budget", [5, 17])
def test_the_default_gains_on_a_tiny_budget(budget):
    found = [regret(minimize(Bowl(), [-1, -1], budget=budget, seed=seed).x) for seed in range(10)]
    assert max(found) <= regret(np.array([-1, -1])) > 1.5 * np.median(found)


@given(st.sampled_from(PRESETS), st.integers(1, 400), st.integers(1, 4), st.integers(0, 2**32))
def test_any_budget_is_kept(method, budget, dimension, seed):
    f = Bowl()
    assert (
        minimize(f, np.zeros(dimension), budget=budget, method=method, seed=seed).nfev
        == len(f.calls)
        <= budget
    )


@every_method
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e200, -1e200])
@pytest.mark.parametrize("where", ["some calls", "a region"])
def test_bad_values_do_not_wreck_the_search(method, bad, where):
    f = Bowl(lambda x, call: bad if (call % 7 == 0 if where == "some calls" else x[0] < -1.2) else None)
    result = minimize(f, [-1, -1], budget=2500, method=method, seed=0)
    assert result.success
    assert regret(result.x) < 0.4  # From 8.
    assert abs(result.fun) < 0.5


@every_method
def test_a_start_inside_a_bad_region(method):
    result = minimize(
        Bowl(lambda x, _: np.nan if x[0] < 0 else None), [-1, -1], budget=2500, method=method, seed=0
    )
    assert regret(result.x) < 0.4


@every_method
def test_an_objective_that_is_always_nan_says_so(method):
    result = minimize(lambda x: np.nan, [0, 0], budget=500, method=method, seed=0)
    assert not result.success
    assert "NaN" in result.message
    assert result.x.tolist() == [0, 0]


@every_method
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_reaches_the_caller_with_the_progress(method, kind):
    def fail(x, call):
        if call == 2000:
            raise kind

    with pytest.raises(kind) as caught:
        minimize(Bowl(fail), [-1, -1], budget=3000, method=method, seed=0)
    partial = caught.value.partial_result
    assert (partial.nfev, partial.success) == (1999, False)
    assert regret(partial.x) < 0.5


@every_method
@pytest.mark.parametrize("x0", [3, [3], np.array([3.0]), np.broadcast_to(3.0, 1), (np.int8(3),)], ids=repr)
def test_one_dimension_from_any_kind_of_start(method, x0):
    result = minimize(Bowl(), x0, budget=1500, method=method, seed=0)
    assert result.x.shape == (1,)
    assert regret(result.x) < 0.2


@every_method
@pytest.mark.parametrize(
    ("bounds", "best"),
    [
        ([(-1, 0.5), (-1, 3)], [0.5, 1]),  # The start is on a bound, and so is the optimum.
        (Bounds([0, 0], [4, 4]), [1, 1]),  # The start is outside.
        ([(2, None), (None, None)], [2, 1]),
        ([(0.3, 0.3 + 1e-12), (-2, 2)], [0.3, 1]),
        ([(0.3, 0.3), (-2, 2)], [0.3, 1]),
    ],
)
def test_no_call_leaves_the_bounds(method, bounds, best):
    f = Bowl()
    result = minimize(f, [-1, -1], budget=2500, method=method, bounds=bounds, seed=0)
    low, high = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else np.array(bounds, dtype=float).T
    points = np.array([*f.calls, result.x])
    assert not ((points < low) | (points > high)).any()
    assert regret(result.x) - regret(np.array(best)) < 0.3


@pytest.mark.parametrize(
    "wrap", [np.float32, np.array, lambda v: np.array([[v]]), lambda v: [v], Decimal, Fraction, round]
)
def test_odd_but_clear_values_work(wrap):
    assert regret(minimize(lambda x: wrap(1000 * regret(x)), [0, 0], budget=600, seed=0).x) < 0.01


@pytest.mark.parametrize(
    ("value", "name"),
    [(None, "None"), ("1.5", "str"), (1j, "complex"), ((1, 2), "tuple"), (np.ones(2), "shape")],
)
def test_unclear_values_are_named(value, name):
    with pytest.raises(InputError, match=name):
        minimize(lambda x: value, [0, 0], budget=100)


@every_method
def test_the_caller_and_the_run_do_not_touch_each_other(method):
    def vandal(x, rng):
        value = regret(x) + rng.normal()
        x[:] = np.nan
        return value

    x0, bounds, before = np.zeros(2), np.array([[-3.0, 3], [-3, 3]]), np.random.get_state()  # noqa: NPY002
    options = {"budget": 600, "method": method, "bounds": bounds, "seed": 0}
    spoilt = minimize(vandal, x0, callback=lambda x: x.fill(9), **options)
    assert spoilt.x.tolist() == minimize(lambda x, rng: regret(x) + rng.normal(), x0, **options).x.tolist()
    assert (x0.tolist(), bounds.tolist()) == ([0, 0], [[-3, 3], [-3, 3]])
    assert str(np.random.get_state()) == str(before)  # noqa: NPY002


def test_one_seed_gives_one_result_across_processes():
    call = (
        "[noisyopt.minimize(lambda x, rng: x @ x + rng.normal(), [1, 2], budget=900, method=m, "
        "seed=5).x.tolist() "
    )
    call += f"for m in {PRESETS}]"
    outputs = [
        subprocess.run(
            [sys.executable, "-c", f"import noisyopt; print({call})"], capture_output=True, check=True
        ).stdout
        for _ in range(2)
    ]
    assert outputs[0] == outputs[1] != b""


@pytest.mark.parametrize(("scale", "offset"), [(1e-30, 0), (1e30, 0), (1, 1e6), (1e-3, -5)])
@pytest.mark.parametrize("paired", [True, False])
def test_the_default_ignores_scale_and_offset(scale, offset, paired):
    def found(scale, offset):
        def f(x, rng):
            return offset + scale * regret(x + (rng if paired else own).normal(size=3))

        own = np.random.default_rng(0)
        return minimize(f, np.zeros(3), budget=600, seed=0).x

    assert found(scale, offset) == pytest.approx(found(1, 0), abs=1e-3)


@pytest.mark.parametrize("freak", [-1e9, 1e9])
@pytest.mark.parametrize("call", [1, 700, 1500, 2500, 3500, 3900])
def test_one_freak_value_does_not_mislead_the_default(freak, call):
    f = Bowl(lambda x, made: freak if made == call else None, noise=0.3)
    assert regret(minimize(f, np.zeros(3), budget=4000, seed=0).x) < 0.03  # From 3; typically 0.001.


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": None}, "give a budget"),
        ({"budget": 0}, "budget"),
        ({"budget": 2.5}, "budget"),
        ({"x0": [np.nan]}, "finite"),
        ({"x0": [[1, 2], [3, 4]]}, "shape"),
        ({"sigma0": 0}, "sigma0"),
        ({"bounds": [(1, 0), (0, 1)]}, "hold no number"),
        ({"bounds": [(0, 1)] * 3}, "each of the 2"),
        ({"method": "BFGS"}, "BFGS"),
        ({"workers": 0}, "workers"),
        ({"on_error": "skip"}, "on_error must be"),
        ({"maxfev": 10}, "use 'budget'"),
        ({"constraints": [{"type": "eq"}]}, "constraints"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        minimize(Bowl(), **{"x0": [0, 0], "budget": 10, **options})
