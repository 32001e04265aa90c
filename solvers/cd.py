"""The default solver. It picks the cheaper of two routes to the same kernel."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval
from scipy import sparse

from bolasso.core.dataset import Dataset
from bolasso.core.replicates import Batch

from . import _kernel
from .batch_solver import BatchSolver
from .designs import kernel_blocks, kernel_design
from .losses import loss_maker
from .moments import batch_moments, few_columns, grams_pay

#: The replicates that move along the grid together may take about this many bytes.
_LANE_MEMORY = 2**30
#: A design of so many stored cells stays in the cache, in single precision.
_CACHED_CELLS = 2**21


@dataclass(frozen=True)
class CoordinateDescent(BatchSolver):
    """Coordinate descent on working sets, finished in closed form and certified.

    `max_iter` limits the rounds of descent, and the Newton steps, at one alpha.
    """

    name = "cd"
    takes = ("offset", "positive", "feature_groups", "outputs")
    max_iter: Annotated[int, Interval(ge=1, lt=2**31)] = 1000

    def batch_size(self, data: Dataset) -> int:
        if data.n * data.p * data.loss.outputs**2 <= 2**15:
            return 128
        if few_columns(data, reweighted=True):
            return 16
        return _lanes(data)

    def run(self, data: Dataset, batch: Batch) -> Iterator[_kernel.Recorder]:
        blocks, factors = data.shared(kernel_blocks), batch.penalties(data)
        penalty = _kernel.Penalty(blocks, data.l1_ratio, data.positive, self.max_iter)
        if data.feature_groups is not None:
            factors = np.ascontiguousarray(factors * data.group_roots)
        if grams_pay(data, batch):
            gram, moments = batch_moments(data, batch)
            yield _kernel.solve_with_grams(penalty.search(gram), *moments, factors, data.alphas)
        else:
            yield from _kernel.solve_with_screening(
                data.shared(kernel_design),
                penalty,
                batch.row_weights(data),
                batch.responses(data),
                factors,
                data.alphas,
                data.fit_intercept,
                loss_maker(data),
                data.offset,
            )


def _lanes(data: Dataset) -> int:
    """How many replicates fit side by side, with working sets of about min(n, p) columns."""
    columns, d = min(data.n, data.p), data.loss.outputs
    each = 12 * columns * (columns * d * d + data.n)
    if sparse.issparse(data.X):
        # For the Lasso under the squared loss, large supports need no Gram matrix.
        swept = data.loss.name == "squared" and data.feature_groups is None
        each = 20 * data.X.nnz + 12 * (min(columns, 2000) if swept else columns * d) ** 2
    each += 8 * (data.p * d + data.n * (len(data.alphas) + d * d))
    # A large design comes from memory at each check, so more replicates should share the wait.
    # Powers of two divide the usual numbers of replicates evenly among threads.
    most = 32 if data.X.size > _CACHED_CELLS else 16
    return next((lanes for lanes in (most, 16, 8, 4, 2) if lanes * each <= _LANE_MEMORY), 1)
