"""Backward elimination: dropping from a support the variables that the others can stand in for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg import blas, lapack

from bolasso.core.arrays import Floats, Integers, Mask
from bolasso.core.threads import check_interrupt
from bolasso.fitting.least_squares import LeastSquares
from bolasso.fitting.quadratic import quadratic
from bolasso.fitting.refit import Refit, least_squares, refit_all, smallest_deviance

if TYPE_CHECKING:
    from bolasso.core.dataset import Dataset

#: Added to a unit diagonal, so that dependent columns can be inverted. They then go first.
_JITTER = 1e-12


def pruned(
    data: Dataset, supports: Sequence[Integers], score: Callable[[Floats, Integers], Floats]
) -> list[Integers]:
    """For each support, the subset with the best `score(deviances, sizes)` on the way down.

    The variable whose loss costs the least deviance goes first; unpenalized ones stay. For
    other losses than the squared one, that cost is its Wald statistic in the fit of the support.
    """
    if data.loss.name == "squared":
        problem = least_squares(data, np.unique(np.concatenate([np.empty(0, int), *supports])))
        starts = (_squared_start(problem, support) for support in supports)
    else:
        starts = (
            _likelihood_start(data, fit) for fit in refit_all(data, supports, predictive=True)
        )
    subsets, floor = [], smallest_deviance(data)
    for support, (inverse, coef, deviance) in zip(supports, starts, strict=True):
        check_interrupt()
        order, costs = _way_down(inverse, coef, data.penalty_factor[support] == 0)
        deviances = deviance + np.append(0, np.cumsum(costs))
        sizes = len(support) - np.arange(len(deviances))
        subsets.append(np.delete(support, order[: np.argmin(score(deviances + floor, sizes))]))
    return subsets


def _inverse(gram: Floats) -> Floats:
    gram = gram + _JITTER * np.eye(len(gram))
    factor, failed = lapack.dpotrf(gram, lower=True)
    if failed:
        return np.asfortranarray(np.linalg.pinv(gram, hermitian=True) + np.eye(len(gram)))
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    return np.asfortranarray(lower + np.tril(lower, -1).T)


def _squared_start(problem: LeastSquares, support: Integers) -> tuple[Floats, Floats, float]:
    """The inverse Gram matrix, coefficients and deviance, for columns of unit length."""
    places = np.searchsorted(problem.columns, support)
    inverse = _inverse(problem.gram.take(places, axis=0).take(places, axis=1))
    moments = problem.moments[places] / problem.sizes[places]
    coef = inverse @ moments
    # The Gram form cancels on a nearly exact fit. Below its rounding, fits count as equal.
    return inverse, coef, max(problem.total - float(coef @ moments), 1e-10 * problem.total)


def _likelihood_start(data: Dataset, fit: Refit) -> tuple[Floats, Floats, float]:
    model = quadratic(data, fit.support, data.predictor(fit), floor=1e-12)
    inverse = _inverse(model.hessian / np.outer(model.sizes, model.sizes))
    return inverse, fit.coef.ravel() * model.sizes, fit.deviance


def _way_down(inverse: Floats, coef: Floats, kept: Mask) -> tuple[list[int], list[float]]:
    """The order in which variables go, and what each adds to the deviance: w_j^2 / inv(G)_jj."""
    barred, diagonal = np.where(kept, np.inf, 1e-300), inverse.diagonal()
    order, costs = [], []
    for _ in range(len(coef) - np.count_nonzero(kept)):
        prices = coef * coef / (abs(diagonal) + 1e-300) + barred
        j = int(prices.argmin())
        order.append(j)
        costs.append(prices[j])
        # Without j, w loses inv(G)_:j w_j / inv(G)_jj, and inv(G) a term of rank one.
        column, scale = inverse[:, j].copy(), -1 / (abs(diagonal[j]) + 1e-300)
        blas.daxpy(column, coef, a=scale * coef[j])
        blas.dger(scale, column, column, a=inverse, overwrite_a=True)
        barred[j], coef[j] = np.inf, 0
    return order, costs
