"""Weighted least squares on subsets of some columns, from one Gram matrix."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse

from bolasso.core.arrays import Floats, Integers, Matrix

#: A column is dependent on others if they leave less than this share of its variance.
_DEPENDENT = 1e-13


class LeastSquares:
    """X holds the sorted `columns` of a design. A `ridge` is added to the Gram's diagonal."""

    def __init__(
        self,
        X: Matrix,
        columns: Integers,
        y: Floats,
        weights: Floats,
        fit_intercept: bool,
        ridge: Floats | float = 0.0,
    ) -> None:
        self.X, self.columns, self.weights = X, columns, weights
        mass = weights.sum()
        self.y_mean = fit_intercept * float(weights @ y) / mass
        self.y = y - self.y_mean
        self.means = fit_intercept * (X.T @ weights) / mass
        rooted = X if (weights == 1).all() else X * np.sqrt(weights)[:, None]
        gram = rooted.T @ rooted
        gram = gram.toarray() if sparse.issparse(gram) else gram
        # What centring leaves of a column that is constant under these weights is rounding.
        self.sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal() + ridge, 1))
        gram -= mass * np.outer(self.means, self.means)
        gram.flat[:: len(gram) + 1] += ridge
        self.gram = gram / np.outer(self.sizes, self.sizes)
        self.moments = self.correlate(self.y)
        self.total = float(weights @ self.y**2)

    def correlate(self, residual: Floats) -> Floats:
        weighted = self.weights * residual
        return np.asarray(self.X.T @ weighted - self.means * weighted.sum())

    def solve(self, support: Integers, moments: Floats) -> Floats:
        """Solve the normal equations on `support` by pivoted Cholesky. Dependent columns get 0."""
        coef = np.zeros(len(self.columns))
        places = np.searchsorted(self.columns, support)
        block = self.gram.take(places, axis=0).take(places, axis=1).T
        if block.diagonal().max(initial=0) > _DEPENDENT:
            factor, pivots, rank, _ = linalg.lapack.dpstrf(block, tol=_DEPENDENT, overwrite_a=True)
            kept = places[pivots[:rank] - 1]
            sizes = self.sizes[kept]
            solution, _ = linalg.lapack.dpotrs(factor[:rank, :rank], moments[kept] / sizes)
            coef[kept] = solution / sizes
        return coef

    def residuals(self, coefs: Floats) -> Floats:
        """One row of residuals for each row of coefficients."""
        return np.asarray(self.y + (coefs @ self.means)[:, None] - (self.X @ coefs.T).T)
