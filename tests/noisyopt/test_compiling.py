import subprocess
import sys

# Even root cannot be kept from writing by permissions, so the places that numba tries are made to refuse.
NOWHERE_TO_WRITE = """
import numba.core.caching as caching

def refuse(self):
    raise PermissionError

for locator in vars(caching).values():
    if isinstance(locator, type) and "ensure_cache_path" in vars(locator):
        locator.ensure_cache_path = refuse

import numba
from noisyopt.compiling import compiled
from noisyopt.problems import cartpole_episodes
from noisyopt.solvers import fabian_compiled

try:
    numba.njit(cache=True)(fabian_compiled.iterate)
except RuntimeError as error:
    print("cannot cache" in str(error), compiled()(lambda x: 2 * x)(21))
"""


def test_compiled_code_loads_where_no_cache_can_be_written():
    done = subprocess.run([sys.executable, "-c", NOWHERE_TO_WRITE], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "42"], done.stderr
