"""Proposition 1: which solvers are optimal when solver i has regret (1 + o(1))·C_i / n^α_i.

>>> sets = optimal_sets([(4, 1), (1, 1), (10, 0.5)])
>>> sets.set_optim, sets.sub_set_optim, sets.epsilon(100)
((0, 1), (1,), 0.01)
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from noisyopt.errors import InputError

__all__ = ["OptimalSets", "optimal_sets"]


@dataclass(frozen=True)
class OptimalSets:
    """The quantities of Proposition 1. Solvers are numbered from 0, in the order given."""

    c: float
    """C, a third of the smallest gap between two different C_i."""
    c_is_arbitrary: bool
    """All C_i are equal, so the paper's C is undefined and any C > 0 serves. C*/3 is used."""
    alpha_star: float
    """α*, the best rate."""
    c_star: float
    """C*, the smallest constant at the best rate."""
    set_optim: tuple[int, ...]
    """SetOptim, the solvers of rate α*."""
    sub_set_optim: tuple[int, ...]
    """SubSetOptim, the solvers of rate α* and constant C*. There are M' of them."""

    def epsilon(self, n: float) -> float:
        """ε_n = C / n^α*."""
        return self.c * math.exp(-self.alpha_star * math.log(n))


def optimal_sets(solvers: Iterable[tuple[float, float]]) -> OptimalSets:
    """Proposition 1 for the solvers with these (C_i, α_i). Ties are exact equalities."""
    pairs = [(float(c), float(alpha)) for c, alpha in solvers]
    if not pairs:
        raise InputError("at least one solver (C, ALPHA) is needed")
    for c, alpha in pairs:
        if not (0 < c < math.inf and 0 <= alpha < math.inf):
            raise InputError(
                f"a solver needs finite C > 0 and ALPHA >= 0, got C = {c:g} and ALPHA = {alpha:g}"
            )
    alpha_star = max(alpha for _, alpha in pairs)
    set_optim = tuple(i for i, (_, alpha) in enumerate(pairs) if alpha == alpha_star)
    c_star = min(pairs[i][0] for i in set_optim)
    gaps = [high - low for low, high in pairwise(sorted({c for c, _ in pairs}))]
    return OptimalSets(
        c=min(gaps, default=c_star) / 3,
        c_is_arbitrary=not gaps,
        alpha_star=alpha_star,
        c_star=c_star,
        set_optim=set_optim,
        sub_set_optim=tuple(i for i in set_optim if pairs[i][0] == c_star),
    )
