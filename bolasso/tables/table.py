"""A table, ready for a selection."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from bolasso.core.arrays import Floats, Mask, Matrix
from bolasso.core.messages import Note


@dataclass(frozen=True, eq=False)
class Table:
    """A finite design and its response, with an account of what was done to get them."""

    X: Matrix
    #: The response. A two-valued one is coded 0 and 1, in the order of `classes`.
    y: Floats
    target: str
    #: The two labels, sorted, if the target has exactly two values.
    classes: tuple[str, str] | None
    #: The target's own numbers, if it is numeric.
    values: Floats | None
    #: The distinct names of the columns of X. An indicator is named like "League=N".
    names: tuple[str, ...]
    #: The file's column behind each column of X.
    sources: tuple[str, ...]
    weights: Floats | None
    groups: NDArray[Any] | None
    unpenalized: Mask
    #: The rows of data in the file, used or not.
    n_read: int
    notes: tuple[Note, ...]
