from dataclasses import replace

from experiments.runner import Runner
from theory_checks.claims.common.context import Context
from theory_checks.claims.common.portfolio_runs import Batchwork

RUN = []


def echo(seeds, tag):
    RUN.extend(seeds)
    return [{"seed": seed, "tag": tag} for seed in seeds]


def test_a_doubling_keeps_the_earlier_runs_and_makes_only_new_ones():
    context, work = Context("check", 0, Runner(1), "quick"), {"a": Batchwork(echo, {"tag": 1}, 5, 100)}
    RUN.clear()
    first, second, third = (replace(context, doublings=k).run(work)["a"].rows for k in range(3))
    assert (len(third), third[:5], third[:10]) == (20, first, second)
    assert sorted(RUN) == [row["seed"] for row in third] == sorted(set(RUN))


def test_other_work_under_the_same_label_is_not_taken_for_done():
    context = Context("check", 0, Runner(1), "quick")
    found = [context.run({"a": Batchwork(echo, {"tag": tag}, 2, 1)})["a"]["tag"].tolist() for tag in (1, 2)]
    assert found == [[1, 1], [2, 2]]
