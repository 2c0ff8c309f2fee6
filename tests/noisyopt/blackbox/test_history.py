import pickle
import subprocess
import sys

import numpy as np
import pytest

from noisyopt import Optimizer, minimize
from noisyopt.blackbox import history


def f(x, rng):
    return np.nan if rng.random() < 0.05 else x @ x + rng.normal()


def test_it_holds_every_call_and_the_path_to_the_answer():
    calls = []
    result = minimize(
        lambda x, rng: calls.append([*x, f(x, rng)]) or calls[-1][-1], [3, 2], budget=600, seed=0
    )
    kept = pickle.loads(pickle.dumps(result)).history
    frame = kept.to_frame()
    np.testing.assert_array_equal(frame[["x0", "x1", "value"]], calls)
    assert frame["call"].tolist() == list(range(600))
    assert (~frame["usable"]).sum() == result.unusable > 0
    assert frame.query("phase == 'estimate'")["value"].mean() == pytest.approx(result.fun)
    path = kept.recommendations_frame()
    assert path.iloc[[0, -1]].to_numpy().tolist() == [[0, 3, 2], [600, *result.x]]
    assert len(path) > 5
    assert path["nfev"].is_monotonic_increasing


def test_an_unfinished_run_shows_the_values_of_its_open_round():
    optimizer = Optimizer([3, 2], budget=600, method="RSAES", seed=0)
    assert len(optimizer.result().history.to_frame()) == 0
    trial = optimizer.ask()[5]
    optimizer.tell(trial, 7)
    kept = optimizer.result().history
    assert (kept.points.tolist(), kept.values.tolist()) == ([trial.x.tolist()], [7])


def test_a_long_run_is_thinned_evenly(monkeypatch):
    def run():
        return minimize(
            lambda x: x[:, 0] ** 2, 1, budget=60_000, method="RSAES", vectorized=True, seed=0
        ).history

    whole = run()
    monkeypatch.setattr(history, "_MOST_NUMBERS", 4000)
    thinned = run()
    assert (whole.stride, thinned.stride) == (1, 64)
    assert thinned.values.tolist() == whole.values[::64].tolist()
    assert thinned.calls.tolist() == list(range(0, 60_000, 64))


@pytest.mark.parametrize("objective", [f, lambda x: np.nan])
def test_the_plot_shows_the_usable_values_and_each_coordinate(objective, tmp_path):
    kept = minimize(objective, [30, 20], budget=300, seed=0).history
    above, below = kept.plot(tmp_path / "plot.svg").axes
    assert sum(len(line.get_xdata()) for line in above.lines if line.get_marker() == ".") == kept.usable.sum()
    assert [line.get_ydata()[-1] for line in below.lines] == kept.recommendations[-1].tolist()
    assert (tmp_path / "plot.svg").stat().st_size


def test_a_run_loads_neither_pandas_nor_matplotlib():
    script = """
import sys, noisyopt
print(noisyopt.minimize(lambda x: x @ x, [1, 1], budget=200).history.values)
sys.exit(bool({"pandas", "matplotlib"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
