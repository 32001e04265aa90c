"""Maximum likelihood on a support, by Newton's method, with a check for separation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bolasso.core.arrays import Floats, Integers
from bolasso.core.threads import check_interrupt
from bolasso.fitting.least_squares import LeastSquares

if TYPE_CHECKING:
    from bolasso.core.dataset import Dataset

_STEPS = 100
#: Newton's method has converged once it moves no linear predictor by more than this.
_SETTLED = 1e-5
#: If it still takes steps this long while the deviance has stopped falling, there is no maximum.
_RUNAWAY = 0.2


def maximize(
    data: Dataset, support: Integers, coef: Floats, intercept: float, prior: float = np.inf
) -> tuple[Floats, float, float, bool]:
    """The coefficients, intercept and deviance, and whether the fit ran away, from a start.

    `prior` is the standard deviation of a normal prior on the standardized coefficients.
    """
    X, loss = data.X[:, support], data.loss
    ridge: Floats | float = 0.0
    if np.isfinite(prior):
        means = data.fit_intercept * (X.T @ data.weights) / data.n
        ridge = ((X**2).T @ data.weights / data.n - means**2) / prior**2

    def objective(eta: Floats, coef: Floats) -> float:
        return float(data.weights @ loss.deviance(data.y, eta) + np.sum(ridge * coef**2))

    eta, null = X @ coef + intercept, np.full(data.n, data.null_intercept)
    value, reach = objective(eta, coef), 0.0
    if not value <= (worst := objective(null, 0 * coef)):
        eta, coef, intercept, value = null, 0 * coef, data.null_intercept, worst
    for _ in range(_STEPS):
        check_interrupt()
        mean = loss.mean(eta)
        variance = np.maximum(loss.variance(mean), 1e-14 * data.y.mean() + 1e-300)
        working = (data.y - mean) / variance
        model = LeastSquares(
            X, support, working, data.weights * variance, data.fit_intercept, ridge
        )
        step = model.solve(support, model.moments - ridge * coef)
        shift = model.y_mean - float(step @ model.means)
        change, share = X @ step + shift, 1.0
        while (lower := objective(eta + share * change, coef + share * step)) > value * (1 + 1e-13):
            if (share := share / 2) < 1e-9:
                break
        eta, coef, intercept = eta + share * change, coef + share * step, intercept + share * shift
        gain, value, reach = value - lower, lower, float(abs(change).max())
        if reach < _SETTLED or gain < 1e-10 * worst:
            break
    return coef, intercept, value - float(np.sum(ridge * coef**2)), reach > _RUNAWAY
