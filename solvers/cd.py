"""The default solver. It picks the cheaper of two routes to the same kernel."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from annotated_types import Interval
from scipy import sparse

from bolasso.core.dataset import Dataset
from bolasso.core.replicates import Batch

from . import _kernel
from .batch_solver import BatchSolver
from .designs import kernel_design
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
    max_iter: Annotated[int, Interval(ge=1, lt=2**31)] = 1000

    def batch_size(self, data: Dataset) -> int:
        if data.n * data.p <= 2**15:
            return 128
        if few_columns(data, reweighted=True):
            return 16
        return _lanes(data)

    def run(self, data: Dataset, batch: Batch) -> Iterator[_kernel.Recorder]:
        if grams_pay(data, batch):
            gram, moments = batch_moments(data, batch)
            state = _kernel.Descent(gram, data.l1_ratio, self.max_iter)
            yield _kernel.solve_with_grams(state, *moments, batch.penalties(data), data.alphas)
        else:
            yield from _kernel.solve_with_screening(
                data.shared(kernel_design),
                batch.row_weights(data),
                batch.responses(data),
                batch.penalties(data),
                data.alphas,
                data.loss.name,
                data.fit_intercept,
                data.l1_ratio,
                self.max_iter,
            )


def _lanes(data: Dataset) -> int:
    """How many replicates fit side by side, with working sets of about min(n, p) columns."""
    columns = min(data.n, data.p)
    each = 12 * columns * (columns + data.n)
    if sparse.issparse(data.X):
        # Under the squared loss, large supports need no Gram matrix.
        each = (
            20 * data.X.nnz
            + 12 * min(columns, 2000 if data.loss.name == "squared" else columns) ** 2
        )
    each += 8 * (data.p + data.n * len(data.alphas))
    # A large design comes from memory at each check, so more replicates should share the wait.
    # Powers of two divide the usual numbers of replicates evenly among threads.
    most = 32 if data.X.size > _CACHED_CELLS else 16
    return next((lanes for lanes in (most, 16, 8, 4, 2) if lanes * each <= _LANE_MEMORY), 1)
