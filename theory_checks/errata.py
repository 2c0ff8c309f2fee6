"""The places where the paper is wrong, silent or easily misread, each with the way to see it."""

from dataclasses import dataclass
from typing import Literal

__all__ = ["ERRATA", "Erratum", "Kind"]

Kind = Literal["error", "implicit hypothesis", "ambiguity", "remark"]
"""An error is wrong on any reading. An implicit hypothesis is used by the paper and not stated. An ambiguity
has a reading that is right. A remark contradicts nothing that matters in the paper."""


@dataclass(frozen=True)
class Erratum:
    """One note on the paper."""

    place: str
    trouble: str
    remedy: str
    """What this project does."""
    evidence: str
    check: str | None = None
    """The theorem check that shows it, or "schedule" for `free-epsilon` and the verdict on that schedule."""
    headline: str = ""
    """A few words, for those that change what a reader may conclude."""
    kind: Kind = "remark"


ERRATA = (
    Erratum(
        "Theorem 2, first part",
        "Its count e_n rests on no past selection having been wrong, yet its chance is that of the present "
        "one. The chance that e_n is kept can tend to 0 where 1/2 is promised. The bound on the regret and "
        "the second part, which assumes summability, are not affected.",
        "The chance is stated with a sum over the selections whose winner ran beyond the present lag.",
        "noisyopt verify inopa-cost",
        "inopa-cost",
        "The first part of Theorem 2 overstates the chance of its count of evaluations.",
        kind="error",
    ),
    Erratum(
        "Algorithm 2 (INOPA)",
        "Its else branch repeats a whole increment of the lag at every pass, and a new winner is never "
        "brought from lag(r_n) to r_n.",
        "INOPA follows Theorem 2: all solvers go to lag(r_n), and the winner to r_n.",
        "Trace the pseudocode: an increment of k is applied k times.",
        kind="error",
    ),
    Erratum(
        "Algorithm 5 (Fabian)",
        "The weights are said to decrease and to sum to 1. For s = 4, cancelling the bias, as its caption "
        "asks, forces w_2 = -8·w_1, so they cannot do both. Weights as described halve Fabian1's rate on a "
        "function with odd terms.",
        "They solve Σ w_j·u_j = 1 and Σ w_j·u_j^(2i-1) = 0, in rationals: -1/3 and 8/3 for s = 4.",
        "noisyopt verify fabian-smooth",
        "fabian-smooth",
        "The pseudocode of Algorithms 2 and 5 has slips.",
        kind="error",
    ),
    Erratum(
        "Theorems 1 and 2",
        "The proof says “for lag(r_n) large enough”, and every lag in the paper is unbounded, but the "
        "statements do not ask for it. With a lag of 1 the worse solver can be selected for ever.",
        "An unbounded lag is a condition of its own.",
        "noisyopt verify lag-unbounded",
        "lag-unbounded",
        "The theorems take for granted that the lag is unbounded.",
        kind="implicit hypothesis",
    ),
    Erratum(
        "Proposition 1",
        "C is defined only if two of the C_i differ.",
        "Any C > 0 serves otherwise; C*/3 is used.",
        "noisyopt verify proposition-1",
        "proposition-1",
        kind="implicit hypothesis",
    ),
    Erratum(
        "Theorem 2 and Application 2",
        "“After e_n = M'·r_n·(1 + o(1)) evaluations” holds as “at most”, which is what the proof shows. "
        "With M' ≥ 2, INOPA can spend less: when r_n grows geometrically, or when comparisons can tell the "
        "tied solvers apart.",
        "The shift is judged as a bound, and as an equality only where it can be reached.",
        "noisyopt verify log-m-prime-shift",
        "log-m-prime-shift",
        kind="ambiguity",
    ),
    Erratum(
        "Theorems 1 and 2, first parts",
        "The index n_0 comes from P_as, so it depends on the solvers' runs. The chance stated, and step 2 of "
        "the proof, are right given those runs. Read with a fixed n_0 and over all runs, they are not.",
        "They are stated given the runs.",
        "Definition 5 of the paper, whose n_0 stands after “almost surely”; docs/theorems.md has an example.",
        kind="ambiguity",
    ),
    Erratum(
        "Tables 1, 2 and 4",
        "The text speaks of the logarithm of the mean regret. But a cell says “Optimal” if one run has the "
        "regret 0, which suits a mean over runs of log(regret)/log(n), as the ± values do.",
        "That mean is compared, and the regression slope stands beside it.",
        "noisyopt reproduce",
        kind="ambiguity",
    ),
    Erratum(
        "The schedule of the experiments",
        "With ε of order m^-b it is summable for b < 0.6. Applications 1 and 2 take b = α*, so they cover "
        "Table 3, whose best rate is near 0.45, and not Fabian's 0.8 in Tables 1, 2 and 4. Theorems 1 and 2 "
        "allow any ε with P_as. For power laws with the rates of z = 0, they keep the best solver in Tables "
        "1 and 2, whose runner-up has 0.5 at most, and the common rate but not the best constant in Table 4. "
        "Sharing, and z > 0 on an unbounded domain, are outside their assumptions.",
        "The Theorems and the Applications are judged apart, for each experiment.",
        "noisyopt check-schedule with the paper's schedule and each --solver; noisyopt verify free-epsilon",
        "schedule",
    ),
    Erratum(
        "Proposition 1",
        "It is true, but assumes an equality where the text before it cites an upper bound. A real solver's "
        "regret is C/n^α times a random factor that does not tend to 1. With another ε the best rate can "
        "still be kept.",
        "The theorems are extended to such regrets, and checked on real solvers too.",
        "noisyopt verify fabian-rate real-shifts",
        "fabian-rate",
    ),
    Erratum(
        "Example 3",
        "It holds for 0 < e < 1/2, and shows that a lag can be needed. It is not always: for e > 1/4 and a "
        "geometric r_n, a β between 2 - 4e and 1 ends the misrankings cheaply without one.",
        "The example is checked at e = 0.1, and the exception at e = 0.3.",
        "noisyopt verify lag-necessary",
        "lag-necessary",
    ),
    Erratum(
        "Table 3",
        "The text below it says that INOPA is clearly superior to NOPA. The discussion, like the table, has "
        "them behave alike.",
        "Nothing rests on either sentence.",
        "INOPA's printed slope is the worse of the two in 13 of 20 cells.",
    ),
    Erratum(
        "Algorithm 1",
        "It starts at m = 1, so at selection n each solver has made r_n - 1 evaluations, where Theorem 1 "
        "counts r_n. No limit depends on it.",
        "Each solver makes r_n.",
        "Trace the pseudocode with r_1 = 1: it selects before any evaluation.",
    ),
    Erratum(
        "Example 1",
        "lag(1) = ⌈log 1⌉ is 0, and a lag must be a positive integer. No limit depends on it.",
        "A lag is kept within [1, n].",
        "Definition 4 of the paper.",
    ),
)
