"""The normal linear model that stands for the data near a fit, under any loss."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from bolasso.base.loss import loss_named
from bolasso.core.arrays import Floats, Integers, Matrix
from bolasso.core.dataset import Dataset
from bolasso.core.scaling import squared_sums
from bolasso.fitting import design_effects
from bolasso.fitting.quadratic import Quadratic, quadratic
from bolasso.fitting.refit import Refit, smallest_deviance
from bolasso.fitting.worth import are_counts, common_effect, observed_scale, scores_of
from bolasso.inference import outliers, variance

#: Noise below this share of the response's sum of squares is not told from none.
_RESOLVED = 1e-11


@dataclass(frozen=True, eq=False)
class Point:
    """A fit: coefficients (p, outputs) and intercepts (outputs,)."""

    coef: Floats
    intercept: Floats

    @classmethod
    def of(cls, data: Dataset, fit: Refit) -> Point:
        coef = np.zeros((data.p, data.loss.outputs))
        coef[fit.support] = fit.coef.reshape(-1, data.loss.outputs)
        return cls(coef, np.atleast_1d(fit.intercept).astype(float))

    def eta(self, data: Dataset) -> Floats:
        used = np.flatnonzero(self.coef.any(axis=1))
        eta = data.X[:, used] @ self.coef[used] + self.intercept
        return data.offset_added(eta if data.loss.outputs > 1 else eta[:, 0])

    def deviance(self, data: Dataset) -> float:
        return data.loss.total_deviance(data.y, self.eta(data), data.weights)

    def toward(self, other: Point, share: float) -> Point:
        coef = self.coef + share * (other.coef - self.coef)
        return Point(coef, self.intercept + share * (other.intercept - self.intercept))


@dataclass(frozen=True, eq=False)
class Guards:
    """What had to be allowed for."""

    #: If residuals were clipped, what that gained and how many rows lie far out.
    clipping: tuple[float, int] | None
    #: How much more the response varies than its likelihood says. 1 unless beyond chance.
    dispersion: float
    #: For each column, the factors on its variance from uneven noise and from dependent rows.
    uneven: Floats
    dependent: Floats


@dataclass(frozen=True, eq=False)
class Working:
    """Coefficients u leave the sum of squares `total - 2 u @ moments + u @ gram @ u`.

    The intercept and the unpenalized columns are profiled out. A typical entry on the diagonal of
    `gram` is 1. The noise's variance is 1 if `dof` is 0, and unknown otherwise.
    """

    gram: Floats
    moments: Floats
    total: float
    dof: float
    guards: Guards
    #: The residuals (n, outputs), scaled as if they were independent with variance 1.
    scores: Floats
    #: The data's coefficients are `u * units`.
    units: Floats
    columns: Integers
    around: Point
    #: As the coefficients move by s, the intercept and the `kept` ones move by `shift - s @ means`.
    kept: Integers
    shift: Floats
    means: Floats

    def u_of(self, point: Point) -> Floats:
        return np.asarray(point.coef[self.columns].ravel() / self.units)

    def point_at(self, u: Floats) -> Point:
        d = len(self.around.intercept)
        coef, step = np.zeros_like(self.around.coef), (u - self.u_of(self.around)) * self.units
        moves = (self.shift - step @ self.means).reshape(-1, d)
        coef[self.columns] = (u * self.units).reshape(-1, d)
        coef[self.kept] = self.around.coef[self.kept] + moves[1:]
        return Point(coef, self.around.intercept + moves[0])


@dataclass(frozen=True, eq=False)
class Setting:
    """What stays the same from one working model to the next."""

    data: Dataset
    #: The fit on the unpenalized columns alone.
    null: Point
    ordered: bool
    #: A code from 0 for each row's group.
    codes: Integers | None

    def pseudo_residuals(self, eta: Floats) -> Floats:
        """Under an additive loss, least squares on these is a step of Fisher scoring."""
        data, ones = self.data, np.ones((self.data.n, 1))
        pulls = data.loss.residual(data.y, eta, ones[:, 0])
        curvature = float(data.loss.information(data.y, eta, data.weights, ones)[0, 0]) / data.n
        # Far from a fit there may be next to no curvature, and the secant stands in.
        secant = (data.weights @ pulls**2) / (data.weights @ (pulls * (data.y - eta)) + 1e-300)
        return np.asarray(pulls / max(curvature, float(secant) / 2, 1e-300))

    def is_exact(self, point: Point) -> bool:
        """Whether the residuals are too small to have a shape of their own."""
        data = self.data
        if data.loss.likelihood:
            return False
        return point.deviance(data) <= 1e-8 * self.null.deviance(data) + smallest_deviance(data)

    def needs_clipping(self, point: Point) -> bool:
        if not self.data.loss.additive or self.is_exact(point):
            return False
        return outliers.need_clipping(self.data, self.pseudo_residuals(point.eta(self.data)))

    def working(self, columns: Integers, point: Point, chances: Floats | None) -> Working:
        """The model on some columns. `chances` (p,) come with a point that was fitted."""
        data, eta, clipping = self.data, point.eta(self.data), None
        if data.loss.additive:
            residuals, roots = self.pseudo_residuals(eta), np.sqrt(data.weights)
            if chances is not None and self.needs_clipping(point):
                residuals = residuals * roots
                clipping = outliers.gain(residuals), outliers.count_far(residuals)
                residuals = outliers.clipped(residuals) / roots
            data = replace(data, y=eta + residuals, loss=loss_named("squared"))
        d, kept = data.loss.outputs, data.unpenalized
        whole = quadratic(data, np.append(kept, columns), eta)
        gram, pull, shift, means, gained = _profiled(whole, len(kept) * d)
        slopes = point.coef[columns].ravel()
        if not data.loss.additive:
            gram = _stiffened(gram, pull, slopes, self.null.deviance(data) - point.deviance(data))

        scores = scores_of(data, eta)
        spent = 0.0 if chances is None else float(chances.sum())
        scale, dispersion = _scale(data, eta, scores, spent, chances is not None)
        X = data.X[:, columns]
        centres = data.fit_intercept * (X.T @ data.weights) / data.n
        if d == 1 and data.has_intercept:
            centres = whole.means[len(kept) :, 0]
        expected = scale * whole.hessian.diagonal()[len(kept) * d :].reshape(-1, d).sum(axis=1)
        expected = np.maximum(expected, 1e-12 * expected.max() + 1e-300)
        uneven: Floats = np.ones(len(columns))
        dependent = uneven
        if chances is not None and not self.is_exact(point):
            uneven = design_effects.uneven(X, centres, scores, expected, chances[columns])
        if (self.ordered or self.codes is not None) and not self.is_exact(point):
            # What doubtful columns fit may be the very noise that the rows share.
            sure = np.ones(data.p) if chances is None else chances > 0.9
            left = scores_of(data, replace(point, coef=point.coef * sure[:, None]).eta(data))
            left *= np.sqrt(np.sum(scores**2) / (np.sum(left**2) + 1e-300))
            dependent = self._design_effects(X, centres, left, expected * uneven)
        factors = uneven * dependent
        common = float(np.quantile(factors, 0.1))
        gram, pull = variance.discounted(gram, pull, factors.repeat(d) / common - 1)

        total = dof = 0.0
        noise = scale * common
        if not data.loss.likelihood:
            misfit = data.loss.total_deviance(data.y, eta, data.weights)
            misfit -= whole.shift @ np.atleast_1d(
                data.loss.residual(data.y, eta, data.weights).sum(0)
            )
            dof = min(misfit / scale, 2 * data.n) if misfit > 0 else data.n
            dof = max((dof - len(kept) - data.has_intercept) / common, 1)
            total = max(misfit - gained + slopes @ (2 * pull + gram @ slopes), 0)
            noise = (total * (1 + _RESOLVED) + 100 * smallest_deviance(data)) / dof
        spreads = _spreads(data, X).repeat(d)
        typical = np.median(gram.diagonal() / spreads**2)
        typical = max(typical, 1e-10 * np.max(whole.sizes[len(kept) * d :] / spreads) ** 2)
        units = np.sqrt(noise / typical) / spreads
        scores = scores / np.sqrt(np.mean(scores**2) * np.median(factors) + 1e-300)
        return Working(
            gram=gram * np.outer(units / noise, units),
            moments=(pull + gram @ slopes) * units / noise,
            total=dof,
            dof=dof,
            guards=Guards(clipping, dispersion, uneven, dependent),
            scores=scores,
            units=units,
            columns=columns,
            around=point,
            kept=kept,
            shift=shift,
            means=means,
        )

    def _design_effects(self, X: Matrix, means: Floats, scores: Floats, expected: Floats) -> Floats:
        effects = np.ones(X.shape[1])
        if self.ordered:
            effects = design_effects.serial(X, means, scores)
        if self.codes is not None:
            effects = np.maximum(
                effects, design_effects.grouped(X, means, scores, expected, self.codes)
            )
        return effects


def _spreads(data: Dataset, X: Matrix) -> Floats:
    means = data.fit_intercept * (X.T @ data.weights) / data.n
    variances: Floats = squared_sums(X, data.weights) / data.n - means**2
    return np.sqrt(np.maximum(variances, 1e-300))


def _scale(
    data: Dataset, eta: Floats, scores: Floats, spent: float, fitted: bool
) -> tuple[float, float]:
    """A score's variance over its curvature, and how far that is above what the loss implies."""
    observed = observed_scale(data, eta, scores)
    if not data.loss.likelihood:
        return observed, 1.0
    scale = common_effect(data, eta, spent)
    if not fitted:
        scale = max(scale, observed)
    return scale, scale if data.loss.response == "counts" and are_counts(data) else 1.0


def _profiled(whole: Quadratic, kept: int) -> tuple[Floats, Floats, Floats, Floats, float]:
    """The model without its first parameters, which follow the others as the intercept does."""
    sizes, hessian = whole.sizes[:kept], whole.hessian
    inverse = np.zeros((0, 0))
    if kept:
        scales = np.outer(sizes, sizes)
        inverse = linalg.pinvh(hessian[:kept, :kept] / scales, atol=1e-12) / scales
    means, shift = hessian[kept:, :kept] @ inverse, inverse @ whole.pull[:kept]
    return (
        hessian[kept:, kept:] - means @ hessian[:kept, kept:] if kept else hessian,
        whole.pull[kept:] - means @ whole.pull[:kept],
        np.append(whole.shift - shift @ whole.means[:kept], shift),
        np.hstack([whole.means[kept:] - means @ whole.means[:kept], means]),
        float(shift @ whole.pull[:kept]),
    )


def _stiffened(gram: Floats, pull: Floats, slopes: Floats, drop: float) -> Floats:
    """Add curvature along the fit, until the model knows the true `drop` in deviance from 0.

    Near separation the curvature at the fit vanishes, although the fit is far better than none.
    """
    image = gram @ slopes
    if not (square := slopes @ image) > 1e-8:
        return gram
    lacking = max(float(drop - 2 * pull @ slopes - square), 0)
    return np.asarray(gram + lacking * np.outer(image, image) / square**2)
