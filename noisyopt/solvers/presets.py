"""The solvers of the paper's experiments, under the names that it gives them."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from noisyopt.solver import Solver
from noisyopt.solvers.fabian import Fabian
from noisyopt.solvers.newton import Newton
from noisyopt.solvers.rsaes import RSAES

__all__ = ["FABIAN_VARIANTS", "PAPER_SOLVERS"]

PAPER_SOLVERS: Mapping[str, Solver[Any]] = MappingProxyType(
    {
        "RSAES": RSAES(),
        "Fabian1": Fabian(gamma=0.1, a=1, c=100),
        "Fabian2": Fabian(gamma=0.49, a=1, c=2),
        "Newton": Newton(),
    }
)
"""The four solvers of Tables 1 to 3."""

FABIAN_VARIANTS: Mapping[str, Solver[Any]] = MappingProxyType(
    {
        f"Fabian(a={a}, c={c})": Fabian(gamma=0.1, a=a, c=c)
        for a, c in [(1, 100), (5, 100), (1, 200), (1, 1), (1, 10)]
    }
)
"""The five solvers of Table 4. The first is Fabian1."""
