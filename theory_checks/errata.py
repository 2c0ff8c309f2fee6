"""The errors and gaps in the paper that this project has confirmed, each with the way to see it."""

from dataclasses import dataclass

__all__ = ["ERRATA", "Erratum"]


@dataclass(frozen=True)
class Erratum:
    """One place where the paper is wrong or silent."""

    place: str
    trouble: str
    remedy: str
    """What this project does."""
    evidence: str
    check: str | None = None
    """The theorem check that shows it, or "schedule" for the verdict on the paper's schedule."""
    headline: str = ""
    """A few words, for those that change what a reader may conclude."""


ERRATA = (
    Erratum(
        "Theorems 1 and 2",
        "The proof needs lag(r_n) → ∞, and the statement omits it. With a lag of 1 every stated condition "
        "can hold while the worse solver is selected for ever.",
        "An unbounded lag is a condition of its own.",
        "noisyopt verify lag-unbounded",
        "lag-unbounded",
        "Theorems 1 and 2 are false without an unbounded lag.",
    ),
    Erratum(
        "The schedule of the experiments",
        "Its series has terms of order j^(2α* - 2.2), so it converges only for α* < 0.6. Fabian1 has 0.8.",
        "The tables are run with it all the same, and no theorem is claimed for them.",
        "noisyopt check-schedule with the paper's schedule and α* = 0.8",
        "schedule",
        "The theorems do not cover the experiments' own schedule.",
    ),
    Erratum(
        "Theorem 2 and Application 2",
        "e_n = M'·r_n·(1 + o(1)) is stated as an equality and proved as an upper bound. INOPA spends less "
        "when r_n grows geometrically, or when the comparisons can tell the tied solvers apart.",
        "The shift is judged as a bound, and as an equality only where it can be reached.",
        "noisyopt verify log-m-prime-shift",
        "log-m-prime-shift",
        "Theorem 2's cost is an upper bound, not an equality.",
    ),
    Erratum(
        "Proposition 1",
        "The regret of a real solver is C/n^α times a random factor that does not tend to 1.",
        "The theorems are checked on synthetic solvers, and real ones are reported apart.",
        "noisyopt verify fabian-rate real-portfolio",
        "fabian-rate",
    ),
    Erratum(
        "Proposition 1",
        "C is undefined when all the C_i are equal.",
        "Any C > 0 serves then; C*/3 is used.",
        "noisyopt verify proposition-1",
        "proposition-1",
    ),
    Erratum(
        "Example 3",
        "It allows e = 0, where the two rates are equal. For e > 1/4 it does not show that a lag is needed: "
        "a β between 2 - 4e and 1 ends the misrankings at a negligible cost.",
        "The example is checked at e = 0.1, and the exception at e = 0.3.",
        "noisyopt verify lag-necessary",
        "lag-necessary",
    ),
    Erratum(
        "Algorithm 1",
        "It starts at m = 1, so at selection n each solver has made r_n - 1 evaluations, where Theorem 1 "
        "counts r_n.",
        "Each solver makes r_n.",
        "Trace the pseudocode with r_1 = 1: it selects before any evaluation.",
    ),
    Erratum(
        "Algorithm 2 (INOPA)",
        "Its else branch repeats a whole increment of the lag at every pass.",
        "INOPA follows Theorem 2: all solvers go to lag(r_n), and the winner to r_n.",
        "Trace the pseudocode: an increment of k is applied k times.",
    ),
    Erratum(
        "Algorithm 5 (Fabian)",
        "The weights are said to decrease and to sum to 1. Those that cancel the bias do neither.",
        "They solve Σ w_j·u_j = 1 and Σ w_j·u_j^(2i-1) = 0, in rationals.",
        "For s = 4 they are -1/3 and 8/3.",
    ),
    Erratum(
        "Example 1",
        "lag(1) = ⌈log 1⌉ is 0, and a lag must be a positive integer.",
        "A lag is kept within [1, n].",
        "Definition 4 of the paper.",
    ),
    Erratum(
        "Tables 1, 2 and 4",
        "The text speaks of the logarithm of the mean regret. The ± values and the “Optimal” cells fit the "
        "mean over runs of log(regret)/log(n), which includes the constant and so is no rate.",
        "That mean is compared, and the regression slope stands beside it.",
        "noisyopt reproduce",
    ),
)
