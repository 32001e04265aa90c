"""Replicates as descriptions, singly and in batches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from bolasso.core.arrays import Floats, Integers, Mask, Matrix
from bolasso.core.grouping import pooled_factors
from bolasso.errors import PluginError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bolasso.core.dataset import Dataset


@dataclass(frozen=True, eq=False, kw_only=True)
class Replicate:
    """How one replicate differs from the data. What is left out stays as it is.

    Attributes
    ----------
    weights : (n,)
        How much each row counts, such as the times it was drawn. Multiplies the user's weights.
    response : (n,) or (n_alphas, n)
        A new response.
    residual_rows, residual_factors : (n,)
        The response `data.fitted + residual_factors * data.residuals[:, residual_rows]`,
        in a form that lets the solver share work between alphas.
    penalty_factor : (p,)
        Multiplies each column's penalty.
    columns : (p,) or (n_alphas, p), bool
        The columns that may be selected.
    design : (n, p)
        A new design, on the scale of `data.X`.
    """

    weights: ArrayLike | None = None
    response: ArrayLike | None = None
    residual_rows: ArrayLike | None = None
    residual_factors: ArrayLike | None = None
    penalty_factor: ArrayLike | None = None
    columns: ArrayLike | None = None
    design: ArrayLike | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch:
    """The fields of `size` replicates, stacked on a first axis.

    `response` and `columns` have a second axis of length 1 or n_alphas.
    """

    size: int
    weights: Floats | None = None
    response: Floats | None = None
    residual_rows: Integers | None = None
    residual_factors: Floats | None = None
    penalty_factor: Floats | None = None
    columns: Mask | None = None
    designs: Matrix | None = None
    #: A seed for each replicate, for a solver that draws random numbers. The engine sets them.
    seeds: Integers | None = None

    @classmethod
    def of(cls, data: Dataset, draws: Sequence[Replicate]) -> Batch:
        """Stack and check what a resampler drew."""
        for draw in draws:
            if not isinstance(draw, Replicate):
                raise PluginError(f"must return a Replicate, not {type(draw).__name__}.")
        n, p, n_alphas = data.n, data.p, len(data.alphas)
        batch = cls(
            size=len(draws),
            weights=_stack(draws, "weights", np.ones(n)),
            response=_stack(draws, "response", data.y, n_alphas),
            residual_rows=_stack(draws, "residual_rows", np.arange(n)),
            residual_factors=_stack(draws, "residual_factors", np.ones(n)),
            penalty_factor=_stack(draws, "penalty_factor", np.ones(p)),
            columns=_stack(draws, "columns", np.ones(p, dtype=bool), n_alphas),
            designs=_stack(draws, "design", data.X),
        )
        batch._check(data)
        return batch

    def _check(self, data: Dataset) -> None:
        if self.weights is not None and (self.weights.min() < 0 or not self.weights.any(1).all()):
            raise PluginError("gave weights that are negative, or all zero.")
        if self.penalty_factor is not None and (self.penalty_factor < 0).any():
            raise PluginError("gave a negative penalty_factor.")
        rows = self.residual_rows
        if rows is not None and (rows.min() < 0 or rows.max() >= data.n):
            raise PluginError(f"gave residual_rows outside 0 to {data.n - 1}.")
        if self.response is not None and self.resamples_residuals:
            raise PluginError("gave both a response and resampled residuals. Give one.")

    def __getitem__(self, part: int | slice) -> Batch:
        """Some of the replicates, as a batch."""
        part = slice(part, part + 1) if isinstance(part, int) else part
        stacks = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        kept = {name: stack[part] for name, stack in stacks.items() if stack is not None}
        return Batch(size=len(range(self.size)[part]), **kept)

    @property
    def resamples_residuals(self) -> bool:
        return self.residual_rows is not None or self.residual_factors is not None

    @property
    def changes_response(self) -> bool:
        return self.response is not None or self.resamples_residuals

    def row_weights(self, data: Dataset) -> Floats:
        """The weights of each replicate's rows, summing to 1: (size, n)."""
        weights = data.weights[None] if self.weights is None else self.weights * data.weights
        weights = weights * (1 / weights.sum(axis=1, keepdims=True))
        return np.broadcast_to(weights, (self.size, data.n))

    def responses(self, data: Dataset) -> Floats:
        """Each replicate's response: (size, 1 or n_alphas, n)."""
        if self.response is not None:
            return self.response
        if not self.resamples_residuals:
            return np.broadcast_to(data.y, (self.size, 1, data.n))
        responses = np.empty((self.size, len(data.alphas), data.n))
        for i, response in enumerate(responses):
            rows = np.arange(data.n) if self.residual_rows is None else self.residual_rows[i]
            np.take(data.residuals, rows, axis=1, out=response, mode="clip")
            if self.residual_factors is not None:
                response *= self.residual_factors[i]
            response += data.fitted
        return responses

    def penalties(self, data: Dataset) -> Floats:
        """Penalty factors, infinite for a column that is left out: (size, 1 or n_alphas, p)."""
        factors = data.penalty_factor[None, None]
        if self.penalty_factor is not None:
            factors = factors * self.penalty_factor[:, None]
        for allowed in (data.allowed, self.columns):
            if allowed is not None:
                factors = np.where(allowed, factors, np.inf)
        if data.feature_groups is not None:
            factors = pooled_factors(factors, data.feature_groups)
        return np.broadcast_to(np.ascontiguousarray(factors), (self.size, *factors.shape[1:]))


def _stack(draws: Sequence[Replicate], name: str, default: Any, n_alphas: int = 0) -> Any:
    """One field of all draws, shaped and typed like `default`; per alpha if `n_alphas` is set."""
    given = [getattr(draw, name) for draw in draws]
    if all(value is None for value in given):
        return None
    shapes = [default.shape, (n_alphas, *default.shape)] if n_alphas else [default.shape]
    arrays = [np.asarray(default if value is None else value) for value in given]
    for array in arrays:
        if array.shape not in shapes:
            wanted = " or ".join(map(str, shapes))
            raise PluginError(f"gave {name} of shape {array.shape}, where {wanted} is due.")
        if not np.can_cast(array.dtype, default.dtype, "same_kind"):
            raise PluginError(f"gave {name} of type {array.dtype}, where {default.dtype} is due.")
    if n_alphas:
        arrays = list(np.broadcast_arrays(*(np.atleast_2d(array) for array in arrays)))
    stack = np.array(arrays, dtype=default.dtype, order="C")
    if not np.isfinite(stack).all():
        raise PluginError(f"gave {name} with NaN or infinite values.")
    return stack
