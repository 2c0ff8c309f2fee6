"""Run the theorem checks on many seeds, and estimate their power: `tox -e power`.

A check can end inconclusive for want of runs only at its last look, which has eight times the runs of the
first. So the first looks of eight seeds, taken together, are one last look, at no further cost. A check's
*room* is how many standard errors its closest interval could then move before the verdict would change.
The chance of a move that large is taken from the normal law, and added up over the intervals.
"""

import argparse
import math
import tempfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import norm

from experiments.runner import Runner
from theory_checks.claims.common.context import Context, Runs
from theory_checks.suite import CHECKS, FALSE_ALARM_RATE, gather, verify
from theory_checks.verdicts import LOOKS, Measurement, conclude

GROUP = 2 ** (len(LOOKS) - 1)


@dataclass(frozen=True)
class LastLook(Context):
    """The runs of the first looks of `GROUP` seeds, from `seed` on."""

    def run(self, work: Mapping[str, Any]) -> dict[str, Runs]:
        parts = [Context(self.name, self.seed + k, self.runner, self.profile).run(work) for k in range(GROUP)]
        return {label: Runs([row for part in parts for row in part[label].rows]) for label in work}


def room(found: Measurement, z: float, wanted: str) -> float:
    """How many standard errors the interval, which is z of them to each side, has to spare for a verdict."""
    least = -math.inf if found.relation == "at most" else found.predicted - found.margin
    most = math.inf if found.relation == "at least" else found.predicted + found.margin
    below, above = found.measured - found.low, found.high - found.measured
    if wanted == "pass":
        sides, choose = [(found.low - least, below), (most - found.high, above)], min
    else:
        sides, choose = [(found.low - most, below), (least - found.high, above)], max
    certain = math.inf if found.verdict == wanted else -math.inf
    return choose(z * gap / reach if reach else certain for gap, reach in sides)


def rooms(name: str, seed: int, runner: Runner) -> dict[str, float]:
    """The room of each prediction and of each control at one last look."""
    evidence = gather(LastLook(name, seed, runner, "quick"))
    result = conclude(name, evidence, LOOKS[-1] * FALSE_ALARM_RATE / len(CHECKS), "")
    z = norm.isf((1 - result.confidence) / 2)
    return {each.label: room(each, z, "pass") for each in result.measurements} | {
        f"Control: {control.description}": max(room(each, z, "fail") for each in control.measurements)
        for control in result.controls
    }


def describe(name: str, first: int, groups: int, runner: Runner) -> str:
    """The verdicts of one check on these seeds, its room, and its chance of ending inconclusive."""
    seeds = range(first, first + groups * GROUP)
    results = [verify([name], seed=seed, runner=runner)[0] for seed in seeds]
    counts = Counter(f"{result.verdict} at look {result.looks}" for result in results)
    found = [rooms(name, seed, runner) for seed in seeds[::GROUP]]
    means = {label: np.mean([each[label] for each in found]) for label in found[0]}
    # The rooms are estimates too, which adds 1/groups to the variance. A range has two ends.
    chance = min(1, 2 * norm.sf(np.array(list(means.values())) / math.sqrt(1 + 1 / groups)).sum())
    closest = min(means, key=means.__getitem__)
    return (
        f"{name}: {', '.join(f'{count} {outcome}' for outcome, count in sorted(counts.items()))}. "
        f"Chance of inconclusive {chance:.1g}. Room {means[closest]:.1f}: {closest}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help="by default all")
    parser.add_argument("--seed", type=int, default=424200, help="the first of the seeds")
    parser.add_argument("--groups", type=int, default=3, help=f"the number of seeds, divided by {GROUP}")
    parser.add_argument("--workers", type=int, help="by default one a core")
    parser.add_argument("--store", type=Path, help="a folder that keeps the runs, to add seeds later")
    options = parser.parse_args()
    if unknown := set(options.checks) - set(CHECKS):
        parser.error(f"there is no check {', '.join(sorted(unknown))}")
    if options.groups < 1:
        parser.error("--groups must be at least 1")
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(options.workers, store=options.store or Path(scratch))
        for name in options.checks or CHECKS:
            print(describe(name, options.seed, options.groups, runner), flush=True)


if __name__ == "__main__":
    main()
