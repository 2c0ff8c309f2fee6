"""The evaluations that a method takes to reach a target, and how they grow with the dimension."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from noisyopt.solver import Array

__all__ = ["evaluations_to_targets", "scaling"]

Data = Mapping[str, Any]


def evaluations_to_targets(traces: Data, method: str, targets: Sequence[float]) -> Array:
    """For each run and target, the evaluations from which the regret stays at or below it, or else inf.

    A target is a share of the run's regret at its start. Under noise a recommendation may pass a target by
    luck and leave it again, so the first passage does not count.
    """
    regrets = np.nan_to_num(np.array(traces["regrets"][method], dtype=float), nan=np.inf, posinf=np.inf)
    worst_from = np.maximum.accumulate(regrets[:, ::-1], axis=1)[:, ::-1]
    levels = np.outer(traces["start"], targets)
    above = (~(worst_from[:, None, :] <= levels[:, :, None])).sum(axis=2)
    return np.array([*traces["evaluations"], np.inf], dtype=float)[above]


def scaling(problems: Sequence[Data], methods: Sequence[str], targets: Sequence[float]) -> list[Data]:
    """For each sweep of the dimension, the expected evaluations to one target.

    As in COCO, that is all the evaluations spent, over the runs that reached the target. The target is the
    hardest that some method reaches in half of its runs in every dimension, or else the easiest.
    """
    found: list[Data] = []
    for name, family in _families(problems).items():
        needed = np.array(
            [[evaluations_to_targets(p["traces"], m, targets) for p in family] for m in methods]
        )
        reached = np.isfinite(needed).sum(axis=2)  # By method, dimension and target.
        within_reach = (2 * reached >= needed.shape[2]).all(axis=1).any(axis=0)
        target = int(max(np.flatnonzero(within_reach), default=0))
        spent = np.minimum(needed[..., target], float(family[0]["traces"]["evaluations"][-1])).sum(axis=2)
        with np.errstate(divide="ignore"):
            expected = spent / reached[..., target]
        found.append(
            {
                "name": name,
                "problems": [problem["name"] for problem in family],
                "dimensions": [problem["dimension"] for problem in family],
                "target": targets[target],
                "methods": [
                    {"method": method, "expected_evaluations": row.tolist(), "reached": runs.tolist()}
                    for method, row, runs in zip(methods, expected, reached[..., target], strict=True)
                ],
            }
        )
    return found


def _families(problems: Sequence[Data]) -> dict[str, list[Data]]:
    """The variants that differ in one key alone, and each in their dimension, by increasing dimension."""
    groups: dict[tuple[str, str, str], list[Data]] = {}
    for problem in problems:
        for key in problem["settings"]:
            others = (
                f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in problem["settings"].items() if k != key
            )
            groups.setdefault((problem["table"], key, ", ".join(others)), []).append(problem)
    return {
        f"{table} ({others})" if others else table: sorted(group, key=lambda problem: problem["dimension"])
        for (table, _, others), group in groups.items()
        if len({problem["dimension"] for problem in group}) == len(group) > 1
    }
