import pytest

from experiments.study.loading import load_plan

CODE = """\
import numpy as np
import noisyopt

def exact(x, weights=(1, 1)):
    return float(np.dot(weights, x * x))

def noisy(x, rng, noise=1.0, weights=(1, 1)):
    return exact(x, weights) + noise * rng.normal()

def bare(x, rng, noise, centre):
    return float(((x - centre) ** 2).sum()) + float(noise) * rng.normal()

def broadcasting(x, scale=1.0):
    return float((scale * x * x).sum())

def several(gammas):
    return noisyopt.INOPA([noisyopt.Fabian(gamma=gamma) for gamma in gammas])

class Pairing(noisyopt.RSAES):
    names_seeds = True

    def ask(self, state):
        batch = super().ask(state)
        return batch._replace(seeds=np.zeros(len(batch.points), dtype=np.int64))

def adapted():
    return noisyopt.INOPA([noisyopt.PyCMA(), noisyopt.Fabian()])
"""


@pytest.fixture
def plan(tmp_path):
    """Load a study of these tables. A problem and a solver are added where there is none."""
    (tmp_path / "own.py").write_text(CODE)

    def load(tables, top="budgets = 300\nruns = 2"):
        tables += "" if "[problems" in tables else "\n[problems.Sphere]\ndimension = 2"
        tables += "" if "[solvers" in tables else "\n[solvers.Fabian]"
        (tmp_path / "study.toml").write_text(f"{top}\n{tables}\n", encoding="utf-8")
        return load_plan(tmp_path / "study.toml")

    return load
