"""Column-wise looks at a dense or sparse matrix that may hold NaN."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from bolasso.core.arrays import Floats, Integers, Mask, Matrix


def stored(matrix: Matrix) -> Floats:
    """The entries that take up memory, for changing in place."""
    values: Floats = matrix.data if sparse.issparse(matrix) else matrix
    return values


def extremes(matrix: Matrix) -> tuple[Floats, Floats]:
    """Each column's least and greatest value. Both are NaN if the column holds one."""
    low, high = matrix.min(axis=0), matrix.max(axis=0)
    if sparse.issparse(matrix):
        return np.ravel(low.toarray()), np.ravel(high.toarray())
    return low, high


def find(
    matrix: Matrix, columns: Integers, test: Callable[[Floats], Mask]
) -> tuple[Integers, Integers]:
    """The rows and the columns of the entries in `columns` that pass a test, which 0 fails."""
    part = matrix[:, columns]
    if sparse.issparse(part):
        part = part.tocoo()
        passed = test(part.data)
        return part.row[passed], columns[part.col[passed]]
    positions, rows = np.nonzero(test(part.T))
    return rows, columns[positions]


def fill(matrix: Matrix, column: int, value: float) -> None:
    """Put `value` in the place of each NaN in a column."""
    if sparse.issparse(matrix):
        entries = matrix.data[matrix.indptr[column] : matrix.indptr[column + 1]]
    else:
        entries = matrix[:, column]
    entries[np.isnan(entries)] = value
