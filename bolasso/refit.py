"""Unpenalized fits on candidate supports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg, sparse

from bolasso.arrays import Floats, Integers, Matrix
from bolasso.threads import check_interrupt

if TYPE_CHECKING:
    from bolasso.dataset import Dataset

#: A column is dependent on others if they leave less than this share of its variance.
_DEPENDENT = 1e-13
#: Residuals below this share of the response are rounding. All fits that exact count as equal.
_EXACT = 1e-10
#: The residuals of several candidates come from one product of at most this many cells.
_CELLS = 2**22


@dataclass(frozen=True, eq=False)
class Refit:
    """The unpenalized fit on one support, on the standardized scale."""

    support: Integers
    coef: Floats
    intercept: float
    #: For the squared loss, the weighted residual sum of squares. Always above 0.
    deviance: float

    @property
    def k(self) -> int:
        """The number of variables."""
        return len(self.support)

    def linear_predictor(self, X: Matrix) -> Floats:
        return np.asarray(X[:, self.support] @ self.coef + self.intercept)


class _LeastSquares:
    """Weighted least squares on subsets of some columns, from one Gram matrix."""

    def __init__(self, data: Dataset, columns: Integers) -> None:
        self.columns, self.weights = columns, data.weights
        self.X = data.X if len(columns) == data.p else data.X[:, columns]
        self.y_mean = data.null_intercept
        self.y = data.y - self.y_mean
        self.means = data.fit_intercept * (self.X.T @ self.weights) / data.n
        root = np.sqrt(self.weights)[:, None]
        rooted = self.X if (root == 1).all() else self.X * root
        gram = rooted.T @ rooted
        gram = gram.toarray() if sparse.issparse(gram) else gram
        gram -= data.n * np.outer(self.means, self.means)
        self.sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
        self.gram = gram / np.outer(self.sizes, self.sizes)
        self.moments = self.correlate(self.y)
        rounding = max(_EXACT * abs(self.y).max(), 8 * np.finfo(float).eps * abs(data.y).max())
        self.floor = max(data.n * rounding**2, 1e-300)

    def correlate(self, residual: Floats) -> Floats:
        weighted = self.weights * residual
        return np.asarray(self.X.T @ weighted - self.means * weighted.sum())

    def solve(self, support: Integers, moments: Floats) -> Floats:
        """Solve the normal equations by pivoted Cholesky. Dependent columns get 0."""
        coef = np.zeros(len(self.columns))
        if len(support):
            places = np.searchsorted(self.columns, support)
            block = self.gram.take(places, axis=0).take(places, axis=1).T
            factor, pivots, rank, _ = linalg.lapack.dpstrf(block, tol=_DEPENDENT, overwrite_a=True)
            if rank:
                kept = places[pivots[:rank] - 1]
                sizes = self.sizes[kept]
                solution, _ = linalg.lapack.dpotrs(factor[:rank, :rank], moments[kept] / sizes)
                coef[kept] = solution / sizes
        return coef

    def residuals(self, coefs: Floats) -> Floats:
        return np.asarray(self.y + (coefs @ self.means)[:, None] - (self.X @ coefs.T).T)

    def fits(self, supports: Sequence[Integers], coefs: Floats) -> list[Refit]:
        # Squares of explicit residuals: the Gram form of the sum would cancel on good fits.
        deviances = np.maximum(self.residuals(coefs) ** 2 @ self.weights, self.floor)
        return [
            Refit(
                support,
                coef[np.searchsorted(self.columns, support)],
                float(self.y_mean - coef @ self.means),
                float(deviance),
            )
            for support, coef, deviance in zip(supports, coefs, deviances, strict=True)
        ]


def refit_all(data: Dataset, supports: Sequence[Integers]) -> list[Refit]:
    """Refit many supports, accurately enough to compare their deviances."""
    problem = _LeastSquares(data, np.unique(np.concatenate([np.empty(0, int), *supports])))
    step = max(1, _CELLS // data.n)
    fits = []
    for start in range(0, len(supports), step):
        part = supports[start : start + step]
        coefs = np.empty((len(part), len(problem.columns)))
        for coef, support in zip(coefs, part, strict=True):
            check_interrupt()
            coef[:] = problem.solve(support, problem.moments)
        fits += problem.fits(part, coefs)
    return fits


def refit(data: Dataset, support: Integers) -> Refit:
    """Refit one support. Iterative refinement wins back the digits that the Gram matrix costs."""
    problem = _LeastSquares(data, support)
    coef = problem.solve(support, problem.moments)
    for _ in range(2):
        coef += problem.solve(support, problem.correlate(problem.residuals(coef[None])[0]))
    return problem.fits([support], coef[None])[0]
