"""From a user's arrays to a Dataset."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from bolasso.core.arrays import Floats, Integers, Matrix, read_only
from bolasso.core.dataset import Dataset, PathSolver
from bolasso.core.scaling import Scaling, scale_columns
from bolasso.engine.twins import merge_twins
from bolasso.errors import InputError, SettingError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bolasso.core.objective import Loss

#: The arguments of scikit-learn's validators for every design.
DESIGN_CHECKS: dict[str, Any] = {
    "accept_sparse": ["csc", "csr"],
    "dtype": [np.float64, np.float32],
}


def prepare(
    X: Matrix,
    y: ArrayLike,
    *,
    solver: PathSolver,
    loss: Loss,
    standardize: bool,
    fit_intercept: bool,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    penalty_factor: ArrayLike | None = None,
) -> Dataset:
    """The data set for a finite design and response. Its grid is still empty."""
    n, p = X.shape
    weights = _amounts("sample_weight", sample_weight, n, "row")
    factors = _amounts("penalty_factor", penalty_factor, p, "column")
    if not weights.any():
        raise InputError("Sample weights must contain at least one non-zero number.")
    labels = None if groups is None else np.asarray(groups)
    if labels is not None and labels.shape != (n,):
        raise InputError(f"groups must have one label per row, shape ({n},), not {labels.shape}.")
    rows = np.flatnonzero(weights)
    weights = weights[rows] / weights.max()
    response = loss.encode(np.asarray(y)[rows])
    if len(rows) < n:
        X = X[rows]
    X, scaling = scale_columns(X, weights, centre=fit_intercept, standardize=standardize)
    if l1_ratio == 1:  # the elastic net has one solution, which twins share
        scaling = merge_twins(X, scaling, factors, fit_intercept)
    read_only(X.data if sparse.issparse(X) else X)
    return Dataset(
        X=X,
        y=read_only(response),
        weights=read_only(weights / weights.mean()),
        alphas=np.empty(0),
        solver=solver,
        loss=loss,
        fit_intercept=fit_intercept,
        l1_ratio=l1_ratio,
        penalty_factor=read_only(factors),
        scaling=replace(scaling, factor=read_only(scaling.factor)),
        rows=read_only(rows),
        columns=read_only(np.arange(p)),
        n_given=n,
        groups=None if labels is None else read_only(labels[rows]),
    )


def subset(data: Dataset, rows: Integers, standardize: bool) -> Dataset:
    """Some rows as a data set of their own, standardized anew, on the same grid."""
    part = data.take(rows)
    fresh = prepare(
        part.X,
        part.y,
        solver=data.solver,
        loss=data.loss,
        standardize=standardize,
        fit_intercept=data.fit_intercept,
        sample_weight=part.weights,
        l1_ratio=data.l1_ratio,
        penalty_factor=data.penalty_factor,
    )
    first, second = data.scaling, fresh.scaling
    offset = first.offset + second.offset / np.where(first.factor, first.factor, 1)
    return replace(part, X=fresh.X, scaling=Scaling(offset, first.factor * second.factor))


def _amounts(name: str, given: ArrayLike | None, length: int, unit: str) -> Floats:
    """One finite number from 0 up for each row or column."""
    try:
        values = np.array(1 if given is None else given, dtype=float)
    except (TypeError, ValueError) as error:
        raise SettingError(f"{name} must be numeric: {error}.", (name,)) from None
    if values.ndim == 0:
        values = np.full(length, values)
    if values.shape != (length,):
        raise SettingError(
            f"{name} must have one number per {unit}, shape ({length},), not {values.shape}.",
            (name,),
        )
    if len(wrong := np.flatnonzero(~np.isfinite(values) | (values < 0))):
        raise SettingError(
            f"{name} must be finite and not negative, but is {values[wrong[0]]} "
            f"for {unit} {wrong[0]}.",
            (name,),
        )
    return values
