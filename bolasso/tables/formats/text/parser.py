"""Running pandas' parser over the rows of a text, piece by piece and on several threads."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from bolasso.core.arrays import Floats, Integers
from bolasso.tables import limits
from bolasso.tables.cells import QUOTED_NA, Text
from bolasso.tables.formats.text import wide
from bolasso.tables.formats.text.rows import Rows
from bolasso.tables.formats.unpacking import MappedFile
from bolasso.tables.numerals import LARGEST_EXACT
from bolasso.tables.spelling import MARKS_AMONG_NUMBERS

#: A piece has this many bytes, or more if the table is wide: pandas pays for each column of each.
_PIECE = 2**22
_BYTES_PER_COLUMN = 2**14
#: Room for indicators, so that the design needs no copy. Memory that is never touched is free.
_SPARE_BYTES = 2**28
_MARKS = sorted(
    {case(mark) for mark in MARKS_AMONG_NUMBERS for case in (str, str.upper, str.title)} | {"NaN"}
)
#: Before 3.1, pandas' default parser can give 1.5 and 1.500 different last bits. Its exact one
#: holds the interpreter lock, so threads would only slow it down.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_THREADS = 1 if _OLD_PANDAS else min(6, os.cpu_count() or 1)

_Task = TypeVar("_Task")
_Part = TypeVar("_Part")
#: The columns that are not numeric. One whose text pandas has altered is None.
_Texts: TypeAlias = dict[int, Text | None]


@dataclass(frozen=True)
class _Piece:
    numbers: Floats
    texts: _Texts


class Parser:
    """Parses `body` into one matrix and a few columns of text. Each of its rows gives one."""

    def __init__(self, body: Rows, width: int, decimal: str) -> None:
        self.body, self.width, self.decimal = body, width, decimal
        #: Whether some row had more than `width` cells. They were cut off.
        self.overflowed = False
        self.end = len(body.data)
        while self.end > body.offset and body.data[self.end - 1] in b"\r\n":
            self.end -= 1

    def parse(self, as_text: set[int]) -> tuple[Floats, dict[int, Text]]:
        """The numbers, with spare columns on their right, and the columns of text."""
        most = self._most
        limits.check_shape(most, self.width, self.body.origin)
        spare = min(self.width, _SPARE_BYTES // (8 * most))
        numbers = np.empty((most, self.width + spare), order="F")
        n, parts = self._fill_from_file(numbers) or self._fill_from_pieces(numbers)
        texts, again = {}, set(as_text)
        for column in set().union(*parts):
            found = [text for part in parts if (text := part.get(column))]
            if len(found) == len(parts):
                texts[column] = Text.joined(found)
            else:
                again.add(column)
        texts |= self.verbatim(sorted(again))
        numbers[:n, list(texts)] = np.nan
        return numbers[:n], dict(sorted(texts.items()))

    def _fill_from_pieces(self, numbers: Floats) -> tuple[int, list[_Texts]]:
        n, parts = 0, []
        for piece in _in_threads(self._typed, self._pieces()):
            numbers[n : n + len(piece.numbers), : self.width] = piece.numbers
            n += len(piece.numbers)
            parts.append(piece.texts)
        return n, parts

    def _fill_from_file(self, numbers: Floats) -> tuple[int, list[_Texts]] | None:
        """Fill `numbers` from a regular file, which pandas itself spreads over threads faster."""
        frame = self._whole_file()
        blank_lines = max(0, self.body.data[self.end :].count(b"\n") - 1)
        if frame is None or frame.shape != (len(numbers) + blank_lines, self.width):
            return None
        columns = [column.iloc[: len(numbers)] for _, column in frame.items()]
        found = _in_threads(lambda j: _copy(columns[j], numbers[:, j]), range(self.width))
        return len(numbers), [{j: text for j, texts in enumerate(found) for text in texts}]

    def _whole_file(self) -> pd.DataFrame | None:
        data = self.body.data
        if _OLD_PANDAS or not isinstance(data, MappedFile) or self.width >= wide.WIDE:
            return None
        if any(line.count(b'"') % 2 for line in data[: self.body.offset].split(b"\n")):
            return None  # pandas would skip rows, and not lines
        with suppress(ValueError, OSError), warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such columns are read again
            options = {"skiprows": self.body.line - 1, "compression": None, "na_values": _MARKS}
            return self._read_csv(data.path, data.find(b" ", self.body.offset) >= 0, options)
        return None

    def may_be_ragged(self, numbers: Floats, texts: dict[int, Text]) -> bool:
        """Whether a row was cut, or may have been padded, which pandas does silently."""
        last, separator = self.width - 1, self.body.separator.encode()
        padded = "" in texts[last].labels if last in texts else np.isnan(numbers[:, last]).any()
        if self.overflowed or not padded:
            return self.overflowed
        countable = separator != b" " and self.body.data.find(b'"', self.body.offset) < 0
        return not countable or self._count(separator) != len(numbers) * last

    def _count(self, byte: bytes, start: int | None = None, stop: int | None = None) -> int:
        """Like bytes.count, and several times as fast."""
        view = np.frombuffer(self.body.data, np.uint8)[start or self.body.offset : stop or self.end]
        blocks = (view[at : at + 2**18] for at in range(0, len(view), 2**18))
        return sum(int(np.count_nonzero(block == ord(byte))) for block in blocks)

    def lines(self, n: int) -> Integers:
        """The line on which each of the n rows starts."""
        if self._most == n:
            return np.arange(n) + self.body.line
        lines = [row.line for row in self.body]
        return np.array(lines[:n] + lines[-1:] * (n - len(lines)))

    @cached_property
    def _most(self) -> int:
        return self._count(b"\n") + 1

    def verbatim(self, columns: list[int], tell_quotes: bool = False) -> dict[int, Text]:
        """Sorted columns as text. With `tell_quotes`, NA in quotes differs from a bare one."""
        if not columns:
            return {}
        pieces: Iterable[memoryview | bytes] = self._pieces()
        if tell_quotes and self.body.data.find(b'"NA"') >= 0:
            pieces = (bytes(rows).replace(b'"NA"', f'"{QUOTED_NA}"'.encode()) for rows in pieces)
        options = {"dtype": object, "na_filter": False, "usecols": columns}
        frames = _in_threads(lambda rows: self._frame(rows, self.width, **options), pieces)
        cells = np.concatenate([frame.to_numpy()[1:] for frame in frames])
        return {column: Text.of(cells[:, j]) for j, column in enumerate(columns)}

    def _typed(self, rows: memoryview) -> _Piece:
        is_wide = self.width >= wide.WIDE and self.body.separator != " "
        return (is_wide and self._recut(rows)) or self._columnwise(rows, self.width)

    def _columnwise(self, rows: memoryview | bytes, width: int) -> _Piece:
        return _piece_of(self._frame(rows, width, na_values=_MARKS))

    def _recut(self, rows: memoryview) -> _Piece | None:
        """Rows of a wide table, if all but their outer columns hold numbers."""
        separator, edge = self.body.separator.encode(), wide.EDGE
        if (cut := wide.recut(bytes(rows), separator, self.width)) is None:
            return None
        outer, batches = self._columnwise(cut[0], 2 * edge), []
        for batch in wide.stacked(cut[1], separator):
            if (cells := self._columnwise(batch, 1)).texts:
                return None
            batches.append(cells.numbers.reshape(-1, self.width - 2 * edge))
        numbers = np.block([outer.numbers[:, :edge], np.vstack(batches), outer.numbers[:, edge:]])
        columns = [*range(edge), *range(self.width - edge, self.width)]
        return _Piece(numbers, {columns[j]: text for j, text in outer.texts.items()})

    def _frame(self, rows: memoryview | bytes, width: int, **options: Any) -> pd.DataFrame:
        try:
            return self._read(rows, width, options)
        except pd.errors.ParserError:
            self.overflowed = True
            return self._read(rows, width, {"usecols": range(width), **options})

    def _read(self, rows: memoryview | bytes, width: int, options: dict[str, Any]) -> pd.DataFrame:
        """The rows below one of zeros, which fixes the width and keeps True from being bool."""
        text = b"\n".join((self.body.separator.join("0" * width).encode(), rows, b""))
        return self._read_csv(BytesIO(text), b" " in text, {"low_memory": False, **options})

    def _read_csv(
        self, file: Path | BytesIO, spaced: bool, options: dict[str, Any]
    ) -> pd.DataFrame:
        separator = self.body.separator
        frame: pd.DataFrame = pd.read_csv(
            file,
            sep=r"\s+" if separator == " " else separator,
            decimal="." if self.decimal == separator else self.decimal,
            header=None,
            skipinitialspace=spaced,
            skip_blank_lines=False,
            keep_default_na=False,
            **{**options, **_EXACT},
        )
        return frame

    def _pieces(self) -> Iterator[memoryview]:
        """Runs of whole rows, without their last line end."""
        data, start = self.body.data, self.body.offset
        size = max(_PIECE, min(_BYTES_PER_COLUMN * self.width, (self.end - start) // _THREADS))
        while start <= self.end:
            stop = self._line_end(start + size)
            quotes = self._count(b'"', start, stop) if data.find(b'"', start, stop) >= 0 else 0
            while quotes % 2 and stop < self.end:
                previous, stop = stop, self._line_end(stop + 1)
                quotes += data[previous:stop].count(b'"')
            yield memoryview(data)[start:stop]
            start = stop + 1

    def _line_end(self, start: int) -> int:
        found = self.body.data.find(b"\n", start, self.end)
        return self.end if found < 0 else found


def _in_threads(work: Callable[[_Task], _Part], tasks: Iterable[_Task]) -> Iterator[_Part]:
    pool = ThreadPoolExecutor(_THREADS)
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(cancel_futures=True)


def _copy(column: pd.Series, out: Floats) -> list[Text | None]:
    """Copy a column of numbers into `out`, or return its text."""
    if column.dtype.kind not in "fi":
        return [_unaltered(column)]
    out[:] = column.to_numpy()
    return [None] if column.dtype.kind == "i" and abs(out).max() >= LARGEST_EXACT else []


def _piece_of(frame: pd.DataFrame) -> _Piece:
    """The frame's cells, without its first row."""
    kinds = np.array([dtype.kind for dtype in frame.dtypes])
    others = np.flatnonzero(~np.isin(kinds, ("f", "i"))).tolist()
    texts = {column: _unaltered(frame[column].iloc[1:]) for column in others}
    if others:
        frame = frame.drop(columns=others).reindex(columns=frame.columns)
    numbers = frame.to_numpy(float)[1:]
    integers = np.flatnonzero(kinds == "i")
    huge = integers[abs(numbers[:, integers]).max(axis=0, initial=0) >= LARGEST_EXACT]
    return _Piece(numbers, texts | dict.fromkeys(huge.tolist()))


def _unaltered(column: pd.Series) -> Text | None:
    """The text, unless pandas took a cell for a number or for missing: NA can be a label."""
    codes, labels = pd.factorize(column)
    if codes.min() < 0 or pd.api.types.infer_dtype(labels) != "string":
        return None
    return Text(codes, labels.tolist())
