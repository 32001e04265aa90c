"""Reading delimited text into a Grid, with pandas' parser."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from io import BytesIO
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from bolasso.arrays import Floats, Mask
from bolasso.errors import InputError
from bolasso.tables import limits, numerals
from bolasso.tables.cells import MARKS_AMONG_NUMBERS, is_mark, tidy
from bolasso.tables.grid import Grid, Text
from bolasso.tables.layout import Layout, find_layout
from bolasso.tables.log import Log, counted
from bolasso.tables.records import Record, Records, usual_length
from bolasso.tables.source import TableSource

#: pandas parses this many bytes at a time, or more if the table is wide.
_PIECE = 2**22
_MARKS = sorted(
    {case(mark) for mark in MARKS_AMONG_NUMBERS for case in (str, str.upper, str.title)} | {"NaN"}
)
#: Before 3.1, pandas' default parser can give 1.5 and 1.500 different last bits.
_EXACT = (
    {"float_precision": "round_trip"}
    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    else {}
)
#: Larger integers lose digits as floats, so they are kept as text: they may be labels.
_LARGEST_EXACT = 2**53


def read_delimited(records: Records, source: TableSource, log: Log, unit: str = "line") -> Grid:
    """The table in `records`. Messages call each of its lines a `unit`."""
    layout = find_layout(records, source, log)
    body = replace(records, offset=layout.body[0].offset, line=layout.body[0].line)
    named = len(layout.names) or usual_length(layout.body)
    sample = _first_cells(layout)
    decimal = source.decimal or numerals.proven_decimal(map(numerals.parse, sample))
    presumed = "" if records.separator == ";" else "."
    parser = _Parser(body, named, decimal or ".")
    try:
        numbers, texts = parser.parse(_text_columns(layout, named, doubt=not (decimal or presumed)))
    except ValueError as error:
        _explain(body, named, error)

    @cache
    def lines() -> list[int]:
        return [record.line for record in body]

    if parser.may_be_ragged(numbers, texts):
        _refuse_ragged(body, named, len(layout.names))
    return Grid(
        records.origin,
        layout.names or [""] * named,
        numbers,
        texts,
        place=lambda row: f"{unit} {lines()[min(row, len(lines()) - 1)]}",
        decimal=decimal,
        presumed=".," if records.separator == "," and unit == "line" else presumed,
    )


def _first_cells(layout: Layout) -> set[str]:
    return {tidy(cell) for row in layout.body for cell in row.cells[:500]}


def _text_columns(layout: Layout, width: int, doubt: bool) -> set[int]:
    """The columns that start with text. With `doubt`, a number like 1.234 is left as text too."""
    found = set()
    for row in layout.body[: None if doubt else 3]:
        for column, cell in enumerate(row.cells[:width]):
            plain = cell.strip().lstrip("+-").replace(".", "" if not doubt else ".", 1).isdigit()
            if not plain and not is_mark(cell.strip()) and (doubt or not _is_numeral(cell)):
                found.add(column)
    return found


def _is_numeral(cell: str) -> bool:
    return numerals.is_number(tidy(cell))


class _Parser:
    """Parses the rows piece by piece, into one matrix and a few columns of text."""

    def __init__(self, body: Records, width: int, decimal: str) -> None:
        self.body, self.width, self.decimal = body, width, decimal
        self.end = len(body.data)
        while self.end > body.offset and body.data[self.end - 1] in b"\r\n":
            self.end -= 1

    def parse(self, expected: set[int]) -> tuple[Floats, dict[int, Text]]:
        """Read numbers as numbers, and the `expected` columns and any other that fails as text."""
        most = self._count(b"\n") + 1
        limits.check_shape(most, self.width, self.body.origin)
        numbers, n = np.empty((most, self.width), order="F"), 0
        cells: dict[int, list[Any]] = {column: [] for column in expected}
        again: set[int] = set()
        for frame in self._frames(dtype=dict.fromkeys(expected, object), na_values=_MARKS):
            again |= _copy_numbers(frame, numbers[n : n + len(frame)]) - expected
            for column in expected:
                cells[column].append(frame[column].to_numpy())
            n += len(frame)
        texts = {column: Text.of(np.concatenate(parts)) for column, parts in cells.items()}
        # A mark such as NA can be a label, so text columns that hold one are read as they are.
        again |= {column for column, text in texts.items() if text.codes.min() < 0}
        texts |= self._verbatim(sorted(again))
        numbers[:, list(texts)] = np.nan
        return numbers[:n], dict(sorted(texts.items()))

    def may_be_ragged(self, numbers: Floats, texts: dict[int, Text]) -> bool:
        """Whether pandas may have padded a short row, which it does silently."""
        last = self.width - 1
        padded = "" in texts[last].labels if last in texts else np.isnan(numbers[:, last]).any()
        separator = self.body.separator.encode()
        return bool(padded) and (
            separator == b" "
            or b'"' in self.body.data
            or self._count(separator) != len(numbers) * last
        )

    def _count(self, byte: bytes) -> int:
        view = np.frombuffer(self.body.data, np.uint8)[self.body.offset : self.end]
        blocks = (view[start : start + 2**18] for start in range(0, len(view), 2**18))
        return sum(int(np.count_nonzero(block == ord(byte))) for block in blocks)

    def _verbatim(self, columns: list[int]) -> dict[int, Text]:
        if not columns:
            return {}
        frames = self._frames(dtype=object, na_filter=False, usecols=columns)
        cells = np.concatenate([frame.to_numpy() for frame in frames])
        return {column: Text.of(cells[:, j]) for j, column in enumerate(columns)}

    def _frames(self, **options: Any) -> Iterator[pd.DataFrame]:
        for piece in self._pieces():
            try:
                yield self._frame(piece, self.width, options)
            except pd.errors.ParserError:  # longer rows are fine if they only add empty cells
                _refuse_ragged(self.body, self.width, self.width)
                rows = Records(bytes(piece), self.body.origin, self.body.separator)
                longest = max(self.width, *(len(row.cells) for row in rows))
                yield self._frame(piece, longest, {"usecols": range(self.width), **options})

    def _frame(self, piece: memoryview, width: int, options: dict[str, Any]) -> pd.DataFrame:
        separator = self.body.separator
        # pandas takes the width from the first row, and refuses only the rows that are longer.
        ruler = separator.join("0" * width).encode() + b"\n"
        frame: pd.DataFrame = pd.read_csv(
            BytesIO(b"".join((ruler, piece, b"\n"))),
            sep=r"\s+" if separator == " " else separator,
            decimal="." if self.decimal == separator else self.decimal,
            header=None,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            low_memory=False,
            **{**options, **_EXACT},
        )
        return frame.iloc[1:]

    def _pieces(self) -> Iterator[memoryview]:
        """Runs of whole rows, without their last line end."""
        data, start = self.body.data, self.body.offset
        while start <= self.end:
            stop = self._line_end(start + max(_PIECE, 2**14 * self.width))
            quotes = data.count(b'"', start, stop) if data.find(b'"', start, stop) >= 0 else 0
            while quotes % 2 and stop < self.end:
                previous, stop = stop, self._line_end(stop + 1)
                quotes += data.count(b'"', previous, stop)
            yield memoryview(data)[start:stop]
            start = stop + 1

    def _line_end(self, start: int) -> int:
        found = self.body.data.find(b"\n", start, self.end)
        return self.end if found < 0 else found


def _copy_numbers(frame: pd.DataFrame, out: Floats) -> set[int]:
    """Copy the frame's numeric columns into `out`, and return the others."""
    kinds = np.array([dtype.kind for dtype in frame.dtypes])
    numeric: Mask = np.isin(kinds, ("f", "i"))
    out[:, numeric] = (frame if numeric.all() else frame.loc[:, numeric]).to_numpy(float)
    integers = np.flatnonzero(kinds == "i")
    numeric[integers] = abs(out[:, integers]).max(axis=0, initial=0) < _LARGEST_EXACT
    return set(np.flatnonzero(~numeric).tolist())


def _refuse_ragged(body: Records, width: int, n_names: int) -> None:
    """Refuse a row of another length, except for blank rows and for notes below the table."""
    short: Record | None = None
    for record in body:
        if len(record.cells) == width and not short:
            continue
        filled = [cell for cell in record.cells if cell.strip()]
        if any(cell.strip() for cell in record.cells[width:]):
            _ragged(body, record, width, n_names)
        if not filled:
            continue
        if len(record.cells) >= width:
            if short:
                _ragged(body, short, width, n_names)
        elif any(map(_is_numeral, filled[:1])) or len(filled) > max(1, width / 2):
            _ragged(body, record, width, n_names)
        else:
            short = short or record


def _ragged(body: Records, record: Record, width: int, n_names: int) -> NoReturn:
    remedy = (
        "Put quotes around a cell that holds the separator"
        if len(record.cells) > width
        else "Complete the row or remove it"
    )
    raise InputError(
        f"{body.origin}, line {record.line}: {counted(len(record.cells), 'cell')}, but "
        f"{'the header has' if n_names else 'other rows have'} {width}. {remedy}, "
        'or set the options "separator" and "header".'
    )


def _explain(body: Records, width: int, error: ValueError) -> NoReturn:
    if isinstance(error, InputError):
        raise error
    if "EOF inside string" in str(error):
        line = max(record.line for record in body)
        raise InputError(
            f"{body.origin}, line {line}: a quote is never closed. Close or remove it."
        )
    _refuse_ragged(body, width, width)
    raise InputError(
        f"{body.origin} cannot be read as a table: {str(error).strip()}. Save it again as CSV."
    )
