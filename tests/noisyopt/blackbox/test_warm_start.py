import shutil
from pathlib import Path

import numpy as np
import pandas
import pytest

from noisyopt import InputError, minimize

X0 = np.full(4, -3.0)


def regret(x):
    return np.square(x - 1).sum(axis=-1)


def f(x, rng):
    return regret(x) + rng.normal()


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    path = tmp_path_factory.mktemp("warm") / "run.log"
    return minimize(f, X0, budget=1500, seed=0, checkpoint=path), path


FORMS = {
    "result": lambda result, path: result,
    "history": lambda result, path: result.history,
    "arrays": lambda result, path: (result.history.points, result.history.values),
    "lists": lambda result, path: [result.history.points.tolist(), result.history.values.tolist()],
    "frame": lambda result, path: result.history.to_frame(),
    "own frame": lambda result, path: pandas.DataFrame(result.history.points).assign(
        value=result.history.values
    ),
    "checkpoint": lambda result, path: str(path),
    "another optimizer's result": lambda result, path: {"x": result.x},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("x0", [X0, None])
def test_each_form_starts_where_the_earlier_run_got_to(earlier, form, x0):
    result = minimize(f, x0, budget=12, warm_start=FORMS[form](*earlier), seed=1)
    assert regret(result.x) < 2  # From 64.
    assert result.nfev == len(result.history) == 12


def test_a_lucky_value_is_not_believed():
    rng = np.random.default_rng(0)
    points = rng.uniform(-3, 3, (300, 2))
    values = regret(points) + rng.normal(size=300)
    values[regret(points).argmax()], values[:5] = -5, np.nan
    assert regret(minimize(f, [-3, -3], budget=8, warm_start=(points, values), seed=0).x) < 2


def test_a_narrow_optimum_among_the_points_is_kept():
    def needle(x):
        return -100.0 if regret(x) < 1e-9 else x @ x

    points = np.vstack([np.random.default_rng(0).uniform(-3, 3, (50, 2)), [1, 1]])
    assert minimize(needle, budget=300, warm_start=(points, [*map(needle, points)]), seed=0).fun == -100


def test_a_changed_objective_is_followed_and_bounds_are_kept(earlier):
    result = minimize(
        lambda x, rng: f(x + 3, rng), X0, budget=1500, bounds=[(-4, 0)], warm_start=earlier[0], seed=0
    )
    assert regret(result.x + 3) < 0.5
    assert result.history.points.max() <= 0


def test_the_same_seed_does_not_bring_the_same_noise(earlier):
    again = minimize(f, X0, budget=200, seed=0, warm_start=earlier[0]).history
    noises = [set((h.values - regret(h.points)).round(10)) for h in (earlier[0].history, again)]
    assert not noises[0] & noises[1]


def test_a_damaged_checkpoint_gives_the_calls_before_the_damage(earlier, tmp_path):
    data = earlier[1].read_bytes()
    (tmp_path / "log").write_bytes(data[:-2000] + b"!" + data[-2000:])
    with pytest.warns(RuntimeWarning, match="only its first 14"):
        assert regret(minimize(f, budget=5, warm_start=tmp_path / "log").x) < 2


def test_a_checkpoint_of_format_1_gives_its_last_recommendation(tmp_path):
    path = shutil.copy(Path(__file__).with_name("checkpoint-v1-default.txt"), tmp_path)
    x = minimize(lambda x: 0, budget=1, warm_start=path).x
    assert f'"x":[{x[0]},{x[1]}]' in Path(path).read_text().rpartition('"block"')[2]


@pytest.mark.parametrize(
    ("warm_start", "cause"),
    [
        (3, "must be a result"),
        (([[0, 0], [1, 1]], [1, 2, 3]), "shapes"),
        (([[0, 0, 0]], [1]), "3 coordinates, but x0 has 2"),
        (([[0, np.nan]], [1]), "row 0"),
        (([[0, 0]], [np.nan]), "no finite value"),
        (([["a", "b"]], [1]), "numbers"),
        (pandas.DataFrame({"a": [1], "b": [2]}), "column 'value'"),
        ("no such file", "missing or empty"),
    ],
)
def test_a_bad_warm_start_is_named(warm_start, cause):
    with pytest.raises(InputError, match=cause):
        minimize(f, [0, 0], budget=10, warm_start=warm_start)
