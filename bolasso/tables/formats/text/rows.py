"""Splitting text into rows of cells, and finding the separator that does it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bolasso.errors import InputError
from bolasso.tables import limits, numerals
from bolasso.tables.formats.unpacking import Bytes
from bolasso.tables.log import option

#: In order of preference: a comma or a space is often part of a cell.
_SEPARATORS = "\t;|, "
_DECLARATION = re.compile(rb'"?sep=([\t !#-/:-@^|~])"?[,;\t]*\r?\n', re.IGNORECASE)
_BLOCK = 2**20


class _TooWideError(InputError):
    pass


class Row(NamedTuple):
    """A row, with the line and the byte at which it starts."""

    cells: list[str]
    line: int
    offset: int


@dataclass(frozen=True, eq=False)
class Rows:
    """UTF-8 text as rows, from `offset` on. A space as separator stands for any run of blanks."""

    data: Bytes
    origin: str
    separator: str
    offset: int = 0
    line: int = 1

    def __iter__(self) -> Iterator[Row]:
        position = self.offset

        def lines() -> Iterator[str]:
            nonlocal position
            while (start := position) < len(self.data):
                position = self.data.find(b"\n", start) + 1 or len(self.data)
                if position - start > limits.MAX_COLUMNS:
                    self._check_width(start, position)
                text = self.data[start:position].decode(errors="replace")
                yield (
                    text.replace("\t", " ").strip(" \r\n") + "\n" if self.separator == " " else text
                )

        reader = csv.reader(lines(), delimiter=self.separator, skipinitialspace=True)
        line, offset = self.line, self.offset
        try:
            for cells in reader:
                yield Row(cells, line, offset)
                line, offset = self.line + reader.line_num, position
        except csv.Error:
            raise InputError(
                f"{self.origin}, line {line}: a cell of more than {csv.field_size_limit():,} "
                "characters. Close the quote that starts it, or set " + option("separator") + "."
            ) from None

    def _check_width(self, start: int, stop: int) -> None:
        """Refuse a line of too many cells, without making them."""
        codes, cells, quotes = np.frombuffer(self.data, np.uint8)[start:stop], 1, 0
        for at in range(0, len(codes), _BLOCK):
            block = codes[at : at + _BLOCK + 1]
            if self.separator == " ":
                ends = (block[:-1] > ord(" ")) & (
                    (block[1:] == ord(" ")) | (block[1:] == ord("\t"))
                )
            else:
                ends = block[:-1] == ord(self.separator)
            marks = block[:-1] == ord('"')
            if quotes or marks.any():
                inside = np.logical_xor.accumulate(marks) ^ bool(quotes)
                ends, quotes = ends & ~inside, int(inside[-1:].sum())
            cells += int(np.count_nonzero(ends))
        try:
            limits.check_shape(1, cells, self.origin)
        except InputError as error:
            raise _TooWideError(str(error)) from None

    def head(self, rows: int = 200, cells: int = 20_000) -> list[Row]:
        """The first rows that are not blank: fewer of a wide table, but never under six."""
        found: list[Row] = []
        for row in self:
            if any(cell.strip() for cell in row.cells):
                found.append(row)
                cells -= min(len(row.cells), 3_500)
                if len(found) >= rows or cells < 0:
                    break
        return found


def split(data: Bytes, origin: str, separator: str | None) -> Rows:
    """The rows under the given separator, the declared one, or the one that splits most evenly."""
    if declared := _DECLARATION.match(data):
        return Rows(data, origin, separator or declared[1].decode(), declared.end(), line=2)
    if separator:
        return Rows(data, origin, separator)
    candidates = [Rows(data, origin, mark) for mark in _SEPARATORS]
    scores = [_evenness(text) for text in candidates]
    return candidates[scores.index(max(scores))]


def usual_length(rows: list[Row]) -> int:
    """The most common number of cells; the larger one in a tie."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda length: (counts[length], length))


def _evenness(text: Rows) -> float:
    """The share of rows that split into the usual number of cells, if that is two or more."""
    try:
        rows = text.head()
    except _TooWideError:
        if text.separator != " ":  # blanks may pad the cells of a table that is narrow enough
            raise
        return 0.01
    except InputError:
        return -1
    rows = [row for row in rows if not row.cells[0].startswith("#")] or rows
    if not rows or (length := usual_length(rows)) < 2:
        return 0
    even = [row.cells for row in rows if len(row.cells) == length]
    if text.separator == " ":
        even = [cells for cells in even if not any(map(_holds_separator, cells[:20]))] or even[:1]
    if text.separator == "," and length == 2 and _is_one_column_of_decimals(rows):
        return 0
    return len(even) / len(rows)


def _holds_separator(cell: str) -> bool:
    return any(mark in cell for mark in ",;|") and not numerals.is_number(cell)


def _is_one_column_of_decimals(rows: list[Row]) -> bool:
    numbers = (numerals.is_number(",".join(row.cells)) for row in rows[1:])
    return len(rows[0].cells) == 1 and all(numbers)
