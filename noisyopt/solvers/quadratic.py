"""Newton's method on a quadratic that is regressed on points around the iterate."""

import math
from dataclasses import dataclass

import numpy as np

from noisyopt.solver import Array, Batch, Solver, Start
from noisyopt.solvers.frame import Frame

__all__ = ["Quadratic"]

_MOST_CORRELATED = 20  # Above this dimension the model has no cross terms.
_WIDEST = 2.0  # No axis is widened beyond this many units for the sake of precision alone.
_MOST_PAIRS = 4096
_WIDE = 0.3  # A model is trusted only from this width on, in units.
_MISFIT = 1.3  # The spread around the fit, over the noise, from which the model is too wide.
_SURPRISE = 3.0  # The mean squared z-score of the slopes from which earlier fits are forgotten.


def _cost(pairs: int) -> int:
    """The pairs, and some evaluations of the iterate that measure the noise."""
    return 2 * pairs + max(8, pairs // 4)


def _spread(residuals: Array) -> float:
    """The standard deviation of centred Gaussian values, estimated so that outliers do not count."""
    sizes = np.sort(abs(residuals))
    return float(sizes[len(sizes) * 2 // 3]) / 0.967


def _regress(features: Array, values: Array) -> tuple[Array, float]:
    """Huber's robust regression: the coefficients, and the spread of the values around the fit."""
    n, p = features.shape
    solution = np.linalg.solve(features.T @ features + 1e-12 * np.eye(p), features.T)
    residuals, coefficients = values, np.zeros(p)
    for limit in (6, 3, 2, 2, 2, 2):
        reach = limit * _spread(residuals) * math.sqrt(n / (n - p))
        coefficients = coefficients + solution @ residuals.clip(-reach, reach)
        residuals = values - features @ coefficients
    return coefficients, _spread(residuals) * math.sqrt(n / (n - p))


@dataclass(frozen=True)
class _Model:
    """f(m + A·z) ≈ c + g·z + ½·z·H·z, in the basis of H's eigenvectors."""

    axes: Array
    slopes: Array
    curvatures: Array
    noise: float
    """The spread of a mean of two values at the iterate."""
    odd_spread: float
    even_spread: float
    bias: float
    """The χ² of the cubic terms, which bias the slopes, over its d degrees of freedom."""


def _fit(z: Array, values: Array) -> _Model:
    """Fit the values at +z, at -z and at 0. The mirrored pairs separate the slope from the curvature."""
    n, d = z.shape
    plus, minus, centre = values[:n], values[n : 2 * n], values[2 * n :]
    cubic = z * ((z * z).sum(axis=1, keepdims=True) - (d + 2)) / math.sqrt(2 * (d + 2))
    odd, odd_spread = _regress(np.hstack([z, cubic]), (plus - minus) / 2)
    i, j = np.triu_indices(d) if d <= _MOST_CORRELATED else np.diag_indices(d)
    even, even_spread = _regress(np.hstack([z[:, i] * z[:, j], np.ones((n, 1))]), (plus + minus) / 2)
    half = np.zeros((d, d))
    half[i, j] = even[:-1]
    curvatures, axes = np.linalg.eigh(half + half.T)
    noise = _spread(np.concatenate([centre - np.roll(centre, k) for k in (1, 2, 3)])) / 2
    bias = float(np.square(cubic @ odd[d:]).sum()) / (d * max(odd_spread**2, 1e-30))
    return _Model(axes, odd[:d] @ axes, curvatures, noise, odd_spread, even_spread, bias)


@dataclass
class QuadraticState:
    frame: Frame
    rng: np.random.Generator
    mean: Array
    """m, the iterate."""
    shape: Array
    """A. The points asked are m ± A·z, for standard normal z."""
    pairs: int
    most_pairs: int
    fits: bool = False
    """Whether the last model was convex, held its minimum, and fitted within the noise while wide."""
    information: float = 0.0
    """The weight of the earlier fits in m, in pairs at the present width."""
    z: Array | None = None


@dataclass(frozen=True)
class Quadratic(Solver[QuadraticState]):
    """Local quadratic regression, which samples as widely as the model fits.

        Quadratic()

    On a quadratic with additive noise it stays wide, and its regret falls as 1/n. Elsewhere it narrows
    until the misfit is lost in the noise. An iteration takes about 1.3·d² evaluations up to dimension 20,
    and more once the steps are mostly noise.
    """

    @staticmethod
    def least_pairs(d: int) -> int:
        """The mirrored pairs of the first iteration."""
        terms = d * (d + 1) // 2 if d <= _MOST_CORRELATED else 2 * d
        return terms * 5 // 4 + 2 * d + 8

    @classmethod
    def first_cost(cls, d: int) -> int:
        """The evaluations of the first iteration."""
        return _cost(cls.least_pairs(d))

    def start(self, start: Start) -> QuadraticState:
        d = len(start.x0)
        least = self.least_pairs(d)
        most = max(least, min(_MOST_PAIRS, start.budget // 60))  # Little is lost if the last does not fit.
        return QuadraticState(Frame(start), start.rng(), np.zeros(d), np.eye(d), least, most)

    def cost(self, state: QuadraticState) -> int:
        return _cost(state.pairs)

    def ask(self, state: QuadraticState) -> Batch:
        state.z = state.rng.standard_normal((state.pairs, len(state.mean)))
        steps = state.z @ state.shape.T
        centre = np.zeros((self.cost(state) - 2 * state.pairs, len(state.mean)))
        return Batch(state.frame.points(state.mean + np.vstack([steps, -steps, centre])))

    def tell(self, state: QuadraticState, means: Array) -> None:
        assert state.z is not None
        values = np.fmin(means, 1e300)
        values = values - np.median(values)
        if not (scale := _spread(values)) > 0:  # A plateau: look farther.
            self._reshape(state, state.shape * 2, widest=100)
            return
        model = _fit(state.z, (values / scale).clip(-1e6, 1e6))
        n, d = state.z.shape

        # A curvature counts as no less than its error, and a negative one sends the step away.
        error = max(model.even_spread, model.noise) * math.sqrt(2 * d / n) + 1e-9
        curvatures = np.maximum(abs(model.curvatures), error)
        step = -model.slopes / curvatures
        step = np.where(model.curvatures < -2 * error, np.copysign(np.maximum(abs(step), 1), step), step)
        reach = 2 * math.sqrt(d)
        far = float(np.linalg.norm(step)) > reach
        if far:
            step = step.clip(-reach, reach)
            step *= min(1, reach / np.linalg.norm(step))

        # While the slopes are mostly noise, the step averages this fit with the earlier ones.
        slope_error = max(model.odd_spread, 1e-15) / math.sqrt(n)
        surprise = float(np.square(model.slopes / slope_error).mean())
        trust = min(1, _SURPRISE * (1 + 2 / d) / max(surprise, 1e-30)) ** 2
        state.information *= trust
        state.pairs = int(min(state.most_pairs, max(n * max(0.5, 1.25 * trust), self.least_pairs(d))))
        state.information += n
        state.mean = state.mean + state.shape @ (model.axes @ step) * (n / state.information)

        # Widen while the noise hides the curvature or the minimum lies outside; narrow while the fit is poor.
        signal = float(abs(model.curvatures).sum() / 2 + np.linalg.norm(model.slopes))
        misfit = model.odd_spread > model.noise * (_MISFIT + 3 / math.sqrt(n)) + 1e-9
        biased = model.bias > 1 + 3 * math.sqrt(2 / d)
        if signal < model.noise * math.sqrt(2):
            factor = 1.5
        elif far:
            factor = 1.0 if misfit else 2.0
        else:
            factor = 0.6 if misfit or biased else 1.15
        wide = np.linalg.slogdet(state.shape)[1] > d * math.log(_WIDE)
        convex = model.curvatures.mean() > error and model.curvatures[0] > -error
        state.fits = bool(wide and convex and not (far or misfit or biased))
        state.information /= max(1, factor**2)
        stretch = (curvatures + error) ** -0.4  # Nearly whitens the Hessian.
        stretch = (stretch / np.exp(np.log(stretch).mean())).clip(0.1, 10)
        shape = state.shape @ model.axes * (factor * stretch)
        if d > _MOST_CORRELATED:
            shape = shape @ model.axes.T
        self._reshape(state, shape, widest=1e30 if far else _WIDEST)

    def recommend(self, state: QuadraticState) -> Array:
        return state.frame.points(state.mean)

    def trusted(self, state: QuadraticState) -> bool:
        return state.fits

    def receive(self, state: QuadraticState, x: Array) -> None:
        if not np.array_equal(x, self.recommend(state)):
            state.mean, state.information = state.frame.coordinates(x), 0.0

    @staticmethod
    def _reshape(state: QuadraticState, shape: Array, widest: float) -> None:
        axes, lengths, _ = np.linalg.svd(shape)
        lengths = lengths.clip(max(1e-100, 1e-10 * min(lengths[0], widest)), widest)
        state.shape = (axes * lengths) @ axes.T
