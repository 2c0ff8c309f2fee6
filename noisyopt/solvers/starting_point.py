"""The starting point as a member of a portfolio."""

from dataclasses import dataclass

from noisyopt.solver import Array, Batch, Solver, Start

__all__ = ["Stay"]


@dataclass(frozen=True)
class Stay(Solver[Start]):
    """Recommends x0, so that a race can keep it if nothing better was found.

    Its one iteration is more than the budget, so it never spends an evaluation.
    """

    def start(self, start: Start) -> Start:
        return start

    def ask(self, state: Start) -> Batch:
        return Batch(state.x0[None], state.budget + 1)

    def tell(self, state: Start, means: Array) -> None:
        pass

    def recommend(self, state: Start) -> Array:
        return state.x0
