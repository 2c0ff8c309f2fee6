import gc
import os

import pytest
from hypothesis import settings

# Tests run in parallel, so threaded linear algebra only gets in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def quick_holm(monkeypatch):
    """statsmodels collects the garbage at each Holm correction, which is slow in a loop of trials."""
    monkeypatch.setattr(gc, "collect", lambda: 0)
