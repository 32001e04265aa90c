"""Groups of columns that enter and leave a model as one."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from bolasso.core.arrays import Floats, Integers, Mask


def membership(codes: Integers) -> Any:
    """A sparse (p, groups) matrix with a 1 at each column's group."""
    cells = np.ones(len(codes)), codes, np.arange(len(codes) + 1)
    return sparse.csr_array(cells, shape=(len(codes), codes.max(initial=-1) + 1))


def group_sums(values: Any, codes: Integers) -> Floats:
    """For each column, the sum over its group. The last axis of `values` runs over the columns."""
    sums = np.reshape(values, (-1, len(codes))) @ membership(codes)
    return np.asarray(sums[:, codes]).reshape(np.shape(values))


def norms(values: Floats, codes: Integers | None) -> Floats:
    """For each column, the Euclidean norm of its group's values."""
    return abs(values) if codes is None else np.sqrt(group_sums(values**2, codes))


def whole(chosen: Mask, codes: Integers | None) -> Mask:
    """The chosen columns, and all others of their groups."""
    return chosen if codes is None else group_sums(chosen, codes) > 0


def pooled_factors(factors: Floats, codes: Integers) -> Floats:
    """One penalty factor for each group: the root mean square of those that are finite."""
    finite = np.isfinite(factors)
    squares, counts = (
        group_sums(np.where(finite, factors, 0) ** 2, codes),
        group_sums(finite, codes),
    )
    return np.where(counts > 0, np.sqrt(squares / np.maximum(counts, 1)), np.inf)
