"""The optimality conditions that every counted solution has met."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np
from sklearn.exceptions import ConvergenceWarning

if TYPE_CHECKING:
    from bolasso.core.arrays import Floats, Mask
    from bolasso.core.dataset import Dataset

#: The largest breach of the conditions, as a share of alpha.
TOLERANCE = 1e-8
#: Where alpha is tiny, the breach may reach this share of the terms that the gradient sums.
ROUNDING = 64 * float(np.finfo(float).eps)


def certify(data: Dataset, coef: Floats, intercept: Floats) -> tuple[Floats, Mask]:
    """The largest breach at each alpha, and whether it is within the certificate.

    With g the negative gradient of the smooth part and t_j the l1 penalty of column j,
    g_j = t_j sign(w_j) where w_j is not 0, and |g_j| <= t_j where it is.
    """
    weights = data.weights / data.weights.sum()
    residuals = data.y - data.loss.mean((data.X @ coef.T).T + intercept[:, None])
    penalty = data.alphas[:, None] * data.penalty_factor
    gradient = (data.X.T @ (weights * residuals).T).T - (1 - data.l1_ratio) * penalty * coef
    bound = data.l1_ratio * penalty
    breach = np.where(coef != 0, abs(gradient - bound * np.sign(coef)), abs(gradient) - bound)
    sizes = np.sqrt((data.X**2).T @ weights)
    terms = np.sqrt(weights @ data.y**2) + abs(coef) @ sizes + abs(intercept)
    if data.fit_intercept:
        breach = np.column_stack([breach, abs(residuals @ weights)])
        sizes = np.append(sizes, 1.0)
    limit = np.maximum(TOLERANCE * data.alphas[:, None], ROUNDING * np.outer(terms, sizes))
    return breach.max(axis=1, initial=0.0), np.all(breach <= limit, axis=1)


def describe_misses(certified: Mask) -> str | None:
    """The one message for all solves that missed the certificate, if any did."""
    if certified.all():
        return None
    return (
        f"{np.count_nonzero(~certified)} of {certified.size} solves missed the optimality "
        "certificate. Raise the solver's iteration limit, as in "
        'solver={"name": "cd", "max_iter": 10000}, or end the grid at a larger alpha.'
    )


def warn_of_misses(message: str | None) -> None:
    if message is not None:
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
