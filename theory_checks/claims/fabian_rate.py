"""The rate of Fabian's algorithm, which the paper quotes to justify power-law regrets."""

from functools import partial

import numpy as np

from experiments.curves import log_grid, record_curve
from experiments.plotdata import Panel, Plot
from experiments.runner import Row
from experiments.slopes import fit_slope
from noisyopt.driver import Run
from noisyopt.problems.sphere import Sphere
from noisyopt.solvers.fabian import Fabian
from theory_checks.intervals import mean
from theory_checks.rig.context import Context
from theory_checks.rig.series import curve, estimated
from theory_checks.rig.shift import slopes
from theory_checks.rig.simulation import Batchwork
from theory_checks.verdicts import Evidence, Fit, Prediction

__all__ = ["gather"]

_DIMENSION = 32
_GAMMAS = (0.1, 0.2, 0.3, 0.4)
_ITERATIONS = log_grid(50, 5000, per_decade=4)
_RUNS = 200
_MARGIN = 0.05
_SHORT_STEPS = Fabian(gamma=0.1, a=0.05)


def _evaluations(solver: Fabian) -> list[int]:
    return [solver.samples * _DIMENSION * n for n in _ITERATIONS]


def fabian_runs(seeds: list[int], gamma: float, a: float) -> list[Row]:
    """The task: regret curves of Fabian's algorithm on the sphere with additive noise."""
    problem, solver = Sphere(_DIMENSION), Fabian(gamma=gamma, a=a)
    grid, rows = _evaluations(solver), []
    for seed in seeds:
        run = Run(solver, problem.draw_start(np.random.default_rng(seed)), budget=grid[-1], seed=seed)
        rows.append(
            {"regret": record_curve(run, partial(run.advance, problem), problem.regret, grid)["regret"]}
        )
    return rows


def gather(context: Context) -> Evidence:
    """Fit the slope of the regret for several γ."""
    solvers = {f"γ = {gamma}": Fabian(gamma=gamma) for gamma in _GAMMAS} | {"Control": _SHORT_STEPS}
    runs = context.run(
        {
            label: Batchwork(fabian_runs, {"gamma": s.gamma, "a": s.a}, 24 if s is _SHORT_STEPS else _RUNS, 3)
            for label, s in solvers.items()
        }
    )
    logs = {label: np.log(each["regret"]) for label, each in runs.items()}
    rates = {label: mean(-slopes(np.log(_ITERATIONS), each)) for label, each in logs.items()}
    *predictions, control = (
        Prediction(f"Rate, {label}", rates[label], "equals", 1 - 2 * solver.gamma, _MARGIN)
        for label, solver in solvers.items()
    )
    first = logs[f"γ = {_GAMMAS[0]}"]
    spreads = first.std(axis=0, ddof=1)
    series = [
        curve("1 - 2γ", _GAMMAS, 1 - 2 * np.array(_GAMMAS), group="Fabian"),
        estimated("Fitted", _GAMMAS, list(rates.values())[:-1], group="Fabian"),
        estimated(f"Control: a = {_SHORT_STEPS.a}", [_SHORT_STEPS.gamma], [rates["Control"]], "control"),
    ]
    return Evidence(
        title="Fabian's rate is 1 - 2γ",
        statement="Section 2.4.1 and Algorithm 5",
        claim="On a sphere with additive noise, the regret of Fabian's algorithm falls as m^-(1 - 2γ).",
        assumptions=[
            "The steps are long enough: 4a > 1 - 2γ.",
            "The noise has the same variance everywhere.",
        ],
        setup=(
            f"‖x‖² plus standard Gaussian noise in dimension {_DIMENSION}, with a = 1 and c = 100. Each run "
            f"gets its own line, from iteration {_ITERATIONS[0]} to {_ITERATIONS[-1]:,}."
        ),
        predictions=predictions,
        controls={f"Steps that are too short, a = {_SHORT_STEPS.a}: the rate is then 4a.": [control]},
        fits=[
            Fit(
                label,
                None if s is _SHORT_STEPS else 2 * s.gamma - 1,
                fit_slope(_evaluations(s), runs[label]["regret"]),
            )
            for label, s in solvers.items()
        ],
        findings=[
            "The regret is C/m^α times a random factor that does not tend to 1, as Proposition 1 assumes. For "
            f"γ = {_GAMMAS[0]} the standard deviation of its logarithm over runs is {spreads[0]:.2f} at "
            f"iteration {_ITERATIONS[0]} and {spreads[-1]:.2f} at {_ITERATIONS[-1]:,}. Nor does a run keep "
            f"its factor: the correlation between the two is {np.corrcoef(first[:, 0], first[:, -1])[0, 1]:.2f}."
        ],
        plot=Plot(
            "Fitted rates, with 95% intervals over runs. The control's steps are too short for the formula.",
            [Panel("Fabian's rate", "γ", "rate α", series)],
        ),
    )
