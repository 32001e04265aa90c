"""The optimality conditions that every counted solution has met."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bolasso.core.grouping import norms
from bolasso.core.messages import setting, worded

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
    g_j = t_j w_j / |w_j| where w_j is not 0, and |g_j| <= t_j where it is. For a group, |.| is
    the Euclidean norm. Under `positive`, a negative g_j at a coefficient of 0 is no breach.
    """
    weights = data.weights / data.weights.sum()
    etas = data.offset_added((data.X @ coef.T).T + intercept[:, None])
    residuals = np.array([data.loss.residual(data.y, eta, weights) for eta in etas])
    penalty = data.alphas[:, None] * data.penalty_factor * data.group_roots
    gradient = (data.X.T @ residuals.T).T - (1 - data.l1_ratio) * penalty * coef
    if data.positive:
        gradient = np.where(coef > 0, gradient, np.maximum(gradient, 0))
    bound, lengths = data.l1_ratio * penalty, norms(coef, data.feature_groups)
    gaps = norms(gradient - bound * coef / np.where(lengths > 0, lengths, 1), data.feature_groups)
    breach = np.where(lengths > 0, gaps, gaps - bound)
    if data.positive:
        breach[coef < 0] = np.inf
    sizes = np.sqrt((data.X**2).T @ weights)
    terms = np.sqrt(weights @ data.y**2) + abs(coef) @ sizes + abs(intercept)
    if data.has_intercept:
        breach = np.column_stack([breach, abs(residuals.sum(axis=1))])
        sizes = np.append(sizes, 1.0)
    limit = np.maximum(TOLERANCE * data.alphas[:, None], ROUNDING * np.outer(terms, sizes))
    return breach.max(axis=1, initial=0.0), np.all(breach <= limit, axis=1)


def describe_misses(certified: Mask, solver: Mapping[str, Any]) -> str | None:
    """The one message for all solves that missed the certificate. `solver` is its setting."""
    if certified.all():
        return None
    missed = f"{np.sum(~certified)} of {certified.size} solves missed the optimality certificate. "
    if not isinstance(limit := solver.get("max_iter"), int):
        return f"{missed}Use a more exact solver, or end the grid at a larger alpha."
    raised = setting("solver", {**solver, "max_iter": min(max(10 * limit, 10_000), 2**31 - 1)})
    advice = "Raise the solver's iteration limit, as in " + raised
    return missed + advice + ", or end the grid at a larger alpha."


def warn_of_misses(message: str | None) -> None:
    if message is not None:
        from sklearn.exceptions import ConvergenceWarning  # slow to import

        warnings.warn(worded(message), ConvergenceWarning, stacklevel=3)
