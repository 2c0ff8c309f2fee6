import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from noisyopt import Fabian, InputError, minimize

OPTIONS = {"x0": [1, 2], "budget": 1500, "seed": 4}
KILLED = f"""
import os, signal, sys, noisyopt
calls = 0
def f(x, rng):
    global calls
    calls += 1
    if calls > 777:
        os.kill(os.getpid(), signal.SIGKILL)
    return x @ x + rng.normal()
noisyopt.minimize(f, checkpoint=sys.argv[1], **{OPTIONS})
"""


class Counted:
    calls = 0

    def __call__(self, x, rng):
        self.calls += 1
        return x @ x + rng.normal()


def outcome(result):
    return result.x.tolist(), result.fun, result.fun_se, result.nfev, result.winners


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "run.log"
    minimize(Counted(), checkpoint=path, **OPTIONS)
    return path


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_resumes_to_the_same_result_and_repeats_no_call(tmp_path):
    path, f = tmp_path / "run.log", Counted()
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == -signal.SIGKILL
    assert outcome(minimize(f, checkpoint=path, **OPTIONS)) == outcome(minimize(Counted(), **OPTIONS))
    assert f.calls == 1500 - 777


@pytest.mark.parametrize("kept", [0.1, 0.5, 0.999, 1])
def test_a_file_cut_anywhere_resumes(path, kept):
    data = path.read_bytes()
    path.write_bytes(data[: round(kept * len(data))])
    assert outcome(minimize(Counted(), checkpoint=path, **OPTIONS)) == outcome(minimize(Counted(), **OPTIONS))
    assert path.read_bytes() == data


def test_other_args_are_refused(tmp_path):
    def run(*args):
        return minimize(
            lambda x, a: (x[0] - a[0]) ** 2, 0, args, budget=50, seed=0, checkpoint=tmp_path / "log"
        )

    assert run(np.array([1.0])).fun == run(np.array([1.0])).fun
    with pytest.raises(InputError, match="args"):
        run(np.array([2.0]))


def test_a_run_without_a_seed_takes_the_stored_one(path):
    assert minimize(Counted(), [1, 2], budget=1500, checkpoint=path).seed == 4


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (lambda data: data, {"budget": 1000}, "budget was 1500 and is now 1000"),
        (lambda data: data, {"method": "RSAES"}, "method was default"),
        (lambda data: b"my notes\n", {}, "not a noisyopt checkpoint"),
        (lambda data: data.replace(b"checkpoint 2", b"checkpoint 3"), {}, "format version 3"),
        (lambda data: data.replace(b'"at":[3]', b'"at":[4]', 1), {}, "damaged at line"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_and_kept(path, spoil, options, cause):
    path.write_bytes(data := spoil(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        minimize(Counted(), checkpoint=path, **OPTIONS | options)
    assert path.read_bytes() == data


@pytest.mark.parametrize(("name", "method"), [("fabian", Fabian()), ("default", None)])
def test_a_checkpoint_of_version_1_still_resumes(name, method, tmp_path):
    """If this fails, a change has altered the points that a released method asks for."""
    path, f = shutil.copy(Path(__file__).with_name(f"checkpoint-v1-{name}.txt"), tmp_path), Counted()
    result = minimize(f, checkpoint=path, method=method, **OPTIONS)
    assert 0 < f.calls < result.nfev == 1500
