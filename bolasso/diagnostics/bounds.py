"""The paper's probability bounds whose constants are explicit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bolasso.core.arrays import Floats, Matrix
from bolasso.diagnostics.conditions import as_design, as_signs, local_problem
from bolasso.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Bound:
    """An upper bound on the probability that the Lasso misses a proposition's pattern.

    Attributes
    ----------
    applies : bool
        Whether the proposition's assumptions hold.
    failure : float
        The bound, which says nothing above 1. Infinite if it does not apply.
    """

    applies: bool
    failure: float


def _normalized(
    X: Floats, coef: ArrayLike, alpha: float, sigma: float, tau: float | None
) -> tuple[float, Floats, float, float]:
    """M, and the paper's normalized loadings, regularization and subgaussian constant."""
    as_signs(coef, X.shape[1])
    tau = sigma if tau is None else tau
    if not (alpha > 0 and tau >= sigma > 0 and X.any()):
        raise InputError("the bounds need alpha > 0, tau >= sigma > 0, and X other than zero.")
    M = float(abs(X).max())
    return M, np.asarray(coef, dtype=float) * M / sigma, alpha / (M * sigma), tau / sigma


def empty_model_bound(
    X: Matrix, coef: ArrayLike, alpha: float, sigma: float, tau: float | None = None
) -> Bound:
    """Proposition 2.1: under heavy regularization, the chance that anything is selected.

    `sigma` is the noise's standard deviation, and `tau` its subgaussian constant, which is
    sigma for Gaussian noise.
    """
    X = as_design(X)
    (n, p), (_, w, mu, tau) = X.shape, _normalized(X, coef, alpha, sigma, tau)
    if mu < 2 * abs(w).sum() or np.linalg.matrix_rank(X) < p:
        return Bound(False, np.inf)
    return Bound(True, float(2 * p * np.exp(-n * mu**2 / (8 * tau**2))))


def sign_pattern_bound(
    X: Matrix, coef: ArrayLike, alpha: float, sigma: float, tau: float | None = None
) -> Bound:
    """Proposition 4.1: the chance that the sign pattern is not the local problem's t."""
    X = as_design(X)
    (n, p), (M, w, mu, tau) = X.shape, _normalized(X, coef, alpha, sigma, tau)
    local = local_problem(X, w)
    if not (local.stable and w.any()):
        return Bound(False, np.inf)
    size, smallest = len(local.L), abs(w[w != 0]).min()
    eigenvalue = np.linalg.eigvalsh(X[:, local.L].T @ X[:, local.L] / n)[0] / M**2
    if mu > eigenvalue * smallest / (2 * np.sqrt(size)):
        return Bound(False, np.inf)
    wrong_entry = 2 * p * np.exp(-n * (mu * local.theta / tau) ** 2 * eigenvalue / (8 * size))
    wrong_sign = np.exp(-n * (smallest * eigenvalue / tau) ** 2 / (4 * size))
    return Bound(True, float(wrong_entry + 2 * np.count_nonzero(w) * wrong_sign))
