"""The cells of a table, as every format hands them over."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from bolasso.core.arrays import Floats, Integers, Mask, Matrix, read_only
from bolasso.tables.spelling import spelled


@dataclass(frozen=True, eq=False)
class Text:
    """A column of text: row i holds labels[codes[i]]. The empty label is a missing value."""

    codes: Integers
    labels: Sequence[str]

    @classmethod
    def of(cls, cells: Iterable[str]) -> Text:
        array = cells if isinstance(cells, np.ndarray) else np.array(list(cells), dtype=object)
        codes, labels = pd.factorize(array)
        return cls(codes, labels.tolist())

    @classmethod
    def of_numbers(cls, values: Floats) -> Text:
        numbers, codes = np.unique(values, return_inverse=True)
        return cls(codes, ["" if np.isnan(number) else spelled(number) for number in numbers])

    @classmethod
    def joined(cls, parts: Sequence[Text]) -> Text:
        """One column from its consecutive parts."""
        if len(parts) == 1:
            return parts[0]
        merged = cls.of(label for part in parts for label in part.labels)
        starts = np.cumsum([0, *(len(part.labels) for part in parts[:-1])])
        codes = [merged.codes[at:][part.codes] for at, part in zip(starts, parts, strict=True)]
        return cls(np.concatenate(codes), merged.labels)

    def where(self, wanted: Mask) -> list[str]:
        """The labels that a mask over the labels picks."""
        return list(compress(self.labels, wanted))

    @cached_property
    def counts(self) -> Integers:
        return read_only(np.bincount(self.codes, minlength=len(self.labels)))

    @property
    def missing(self) -> Mask:
        return self.spread([not label for label in self.labels]).astype(bool)

    def cell(self, row: int) -> str:
        return self.labels[int(self.codes[row])]

    def spread(self, per_label: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
        """One value for each row, from one for each label."""
        return np.asarray(per_label)[self.codes]

    def relabel(self, change: Callable[[str], str]) -> Text:
        """The column with each label changed. Labels that become equal merge."""
        merged = Text.of(map(change, self.labels))
        none_merged = len(merged.labels) == len(self.labels)
        return Text(self.codes if none_merged else merged.codes[self.codes], merged.labels)

    def take(self, rows: Integers) -> Text:
        codes, used = pd.factorize(self.codes[rows])
        return Text(codes, [self.labels[code] for code in used.tolist()])


def row_number(row: int) -> str:
    return f"row {row + 1}"


@dataclass(frozen=True, eq=False)
class Cells:
    """Named columns, each of numbers or of text. The reader owns `numbers`, and writes to it."""

    origin: str
    #: The names as the file gives them. Empty for a column without one.
    names: Sequence[str]
    #: (n, p) in column order, or csc. NaN where a value is missing, and all over a text column.
    numbers: Matrix
    texts: dict[int, Text] = field(default_factory=dict)
    #: A wider matrix that starts with `numbers`, and in which the design can be laid out.
    room: Floats | None = None
    #: Where a row is in the file, such as "line 12".
    place: Callable[[int], str] = row_number
    #: The decimal mark of the numbers in `texts`, if the file has shown it.
    decimal: str | None = None
    #: The marks that may stand in 1.234 or 1,234, read the English way, if nothing shows one.
    presumed: str = "."
    #: Whether the format lets people write notes and totals around the data.
    freehand: bool = False
    #: The text columns that the format itself declares to be categories.
    categories: frozenset[int] = frozenset()
    #: The column that the format itself declares to be the target.
    target: int | None = None
    #: Where a row of that column is, with its file, which can be a second one.
    target_place: Callable[[int], str] | None = None

    @property
    def n(self) -> int:
        return int(self.numbers.shape[0])

    def values(self, column: int) -> Floats:
        if sparse.issparse(self.numbers):
            return np.ravel(self.numbers[:, [column]].toarray())
        return np.array(self.numbers[:, column])

    @property
    def stored(self) -> Floats:
        """The numbers that take up memory, for changing in place."""
        values: Floats = self.numbers.data if sparse.issparse(self.numbers) else self.numbers
        return values

    def extremes(self) -> tuple[Floats, Floats]:
        """Each column's least and greatest number. Both are NaN if the column holds one."""
        low, high = self.numbers.min(axis=0), self.numbers.max(axis=0)
        if sparse.issparse(self.numbers):
            return np.ravel(low.toarray()), np.ravel(high.toarray())
        return low, high

    def find(self, columns: Integers, test: Callable[[Floats], Mask]) -> tuple[Integers, Integers]:
        """The rows and the columns of the numbers in `columns` that pass a test, which 0 fails."""
        part = self.numbers[:, columns]
        if sparse.issparse(part):
            part = part.tocoo()
            passed = test(part.data)
            return part.row[passed], columns[part.col[passed]]
        positions, rows = np.nonzero(test(part.T))
        return rows, columns[positions]

    def fill(self, column: int, value: float) -> None:
        """Put `value` in the place of each NaN in a column."""
        matrix = self.numbers
        if sparse.issparse(matrix):
            values = matrix.data[matrix.indptr[column] : matrix.indptr[column + 1]]
        else:
            values = matrix[:, column]
        values[np.isnan(values)] = value

    def locate(self, row: int, column: int) -> str:
        if column == self.target and self.target_place:
            return self.target_place(row)
        return f'{self.origin}, {self.place(row)}, column "{self.names[column]}"'

    def take(self, wanted: Mask) -> Cells:
        """The wanted rows, in their order."""
        if wanted.all():
            return self
        rows, place = np.flatnonzero(wanted), self.place
        is_sparse = sparse.issparse(self.numbers)
        return replace(
            self,
            numbers=self.numbers[rows] if is_sparse else self.numbers.T.take(rows, axis=1).T,
            texts={column: text.take(rows) for column, text in self.texts.items()},
            place=lambda row: place(int(rows[row])),
            room=None,
            target_place=None,
        )

    def beside(self, other: Cells, column: int, name: str) -> Cells:
        """These cells with a column of another as its last, which is the target by default."""
        values = other.values(column)[:, None]
        if sparse.issparse(self.numbers):
            numbers = sparse.hstack([self.numbers, sparse.csc_array(values)], format="csc")
        else:
            numbers = np.vstack([self.numbers.T, values.T]).T
        last = len(self.names)
        texts = self.texts | ({last: other.texts[column]} if column in other.texts else {})
        return replace(
            self,
            names=[*self.names, name],
            numbers=numbers,
            texts=texts,
            room=None,
            target=last,
            target_place=lambda row: f"{other.origin}, {other.place(row)}",
        )
