"""Gram matrices and linear terms for whole batches, where the columns are few."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bolasso.arrays import Floats, Integers
from bolasso.dataset import Dataset
from bolasso.replicates import Batch

from . import _kernel

#: All Gram matrices come from one product if the table of column pairs has at most these cells.
_PAIR_CELLS = 2**21
#: A column is constant on a replicate's rows if it varies by less than this share of its mean.
_CONSTANT = 1e-13
#: Directions of the path below this share of the largest are rounding.
_NEGLIGIBLE = 1e-15


class Moments(NamedTuple):
    """Centred, weighted moments. Each has a first axis over the replicates."""

    grams: Floats
    column_means: Floats
    #: X'y, (size, 1 or n_alphas, p).
    linear: Floats
    response_means: Floats
    #: The root mean square of the centred response.
    spreads: Floats


def grams_pay(data: Dataset, batch: Batch) -> bool:
    """Whether `batch_moments` can take this batch, and is the cheaper route for it."""
    reweighted = batch.weights is not None
    return few_columns(data, reweighted) and not (reweighted and batch.changes_response)


def few_columns(data: Dataset, reweighted: bool) -> bool:
    """Whether whole Gram matrices cost less than checking all columns at each alpha."""
    if sparse.issparse(data.X) or data.loss.name != "squared":
        return False
    always, if_tall = (160, 600) if reweighted else (300, 2000)
    return data.p <= always or (data.p <= if_tall and data.n >= 2 * data.p)


def batch_moments(data: Dataset, batch: Batch) -> Moments:
    """The moments of replicates that differ in their weights or in their response, not both."""
    p = data.p
    if batch.weights is None:
        products, means = data.shared(_full_products)
    else:
        products, means = _products(data, batch.row_weights(data))
    linear, response_means = products[:, p:, :p], means[:, p:] + data.shared(_response_mean)
    spreads = np.sqrt(products[:, p, p])
    if batch.response is not None:
        linear, response_means, spreads = _response_moments(data, batch.response)
    elif batch.resamples_residuals:
        linear, response_means = _residual_moments(data, batch)
    parts = products[:, :p, :p], means[:, :p], linear, response_means, spreads
    return Moments(*(np.broadcast_to(part, (batch.size, *part.shape[1:])) for part in parts))


def _response_mean(data: Dataset) -> float:
    return data.null_intercept


def _table(data: Dataset) -> Floats:
    """[X, y] in row order."""
    table = np.empty((data.n, data.p + 1))
    table[:, :-1], table[:, -1] = data.X, data.y - data.shared(_response_mean)
    return table


def _pairs(data: Dataset) -> tuple[Floats, Integers]:
    """The products of all pairs of the table's columns, and where each pair is."""
    table = data.shared(_table)
    left, right = np.triu_indices(table.shape[1])
    places = np.empty((table.shape[1],) * 2, dtype=np.intp)
    places[left, right] = places[right, left] = np.arange(len(left))
    return table[:, left] * table[:, right], places


def _full_products(data: Dataset) -> tuple[Floats, Floats]:
    return _products(data, data.weights[None] / data.weights.sum())


def _products(data: Dataset, weights: Floats) -> tuple[Floats, Floats]:
    """The table's centred cross-products and its means, under each row of weights."""
    table = data.shared(_table)
    size, width = len(weights), data.p + 1
    means = weights @ table if data.fit_intercept else np.zeros((size, width))
    if size > 1 and width <= 64 and data.n * width**2 <= 2 * _PAIR_CELLS:
        pairs, places = data.shared(_pairs)
        products = (weights @ pairs).take(places, axis=1)
        products -= means[:, :, None] * means[:, None, :]
        # Centring afterwards cancels where a replicate's mean dwarfs its spread.
        cancelled = np.flatnonzero((means**2 > 4 * np.einsum("bjj->bj", products)).any(axis=1))
        if len(cancelled):
            products[cancelled] = _centred_first(table, weights[cancelled], means[cancelled])
        return products, means
    return _centred_first(table, weights, means), means


def _centred_first(table: Floats, weights: Floats, means: Floats) -> Floats:
    products = _kernel.weighted_grams(table, weights, means)
    replicate, column = np.nonzero(np.einsum("bjj->bj", products) <= (_CONSTANT * means) ** 2)
    products[replicate, column, :] = products[replicate, :, column] = 0
    return products


def _weighted_columns(data: Dataset) -> Floats:
    """A table whose product with a response gives the linear term and then the mean."""
    weights = data.weights / data.weights.sum()
    table = data.shared(_table) - data.shared(_full_products)[1]
    table[:, -1] = data.fit_intercept
    table *= weights[:, None]
    return table


def _response_moments(data: Dataset, responses: Floats) -> tuple[Floats, Floats, Floats]:
    """The linear terms, means and spreads of responses of shape (size, any, n)."""
    table = data.shared(_weighted_columns)
    means = responses @ np.ascontiguousarray(table[:, -1])
    centred = responses - means[..., None]
    products = (centred.reshape(-1, data.n) @ table).reshape(*means.shape, -1)
    spreads = np.sqrt((centred**2 @ data.weights).max(axis=1) / data.n)
    return products[..., :-1], means + products[..., -1], spreads


def _lasso_parts(data: Dataset) -> tuple[Floats, Floats, Floats, Floats]:
    """The moments of the Lasso's fit, and its residuals as `mix @ basis.T`.

    Residuals are affine in the coefficients, which move along few directions: one for each
    segment of the path. So the basis is shorter than the grid, and is all that is resampled.
    """
    linear, means, _ = _response_moments(data, data.fitted[None])
    coef = data.lasso.coef
    path = np.column_stack([np.ones(len(data.alphas)), coef[:, np.unique(coef.indices)].toarray()])
    mix, sizes, _ = np.linalg.svd(path / abs(path).max(axis=0), full_matrices=False)
    mix = np.ascontiguousarray(mix[:, sizes > _NEGLIGIBLE * sizes[0]])
    return linear, means, mix, data.residuals.T @ mix


def _residual_moments(data: Dataset, batch: Batch) -> tuple[Floats, Floats]:
    linear, means, mix, basis = data.shared(_lasso_parts)
    shape = batch.size, data.n
    rows = np.arange(data.n) if batch.residual_rows is None else batch.residual_rows
    factors = 1.0 if batch.residual_factors is None else batch.residual_factors
    products = mix @ _kernel.gathered_products(
        basis,
        np.broadcast_to(rows, shape),
        np.broadcast_to(factors, shape),
        data.shared(_weighted_columns),
    )
    return linear + products[..., :-1], means + products[..., -1]
