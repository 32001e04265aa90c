"""Reading a sheet of an xlsx workbook. It is written out as text, and then read like any text."""

import csv
import warnings
from collections.abc import Iterator
from io import BytesIO, StringIO
from itertools import islice
from typing import Any

from bolasso.errors import InputError, SettingError, listing, suggestion
from bolasso.tables import limits
from bolasso.tables.formats import unpacking
from bolasso.tables.formats.libraries import damage, load_extra
from bolasso.tables.formats.text.rows import Rows
from bolasso.tables.log import Log, option
from bolasso.tables.source import TableSource
from bolasso.tables.spelling import folded, spelled, tidy

#: A sheet is judged by this many rows.
_TOP = 50


def sheet_rows(data: bytes, origin: str, source: TableSource, log: Log) -> Rows:
    """The chosen sheet, with its row i on line i."""
    openpyxl = load_extra("openpyxl", "excel", origin)
    size = sum(unpacking.members(data, origin).values())
    limits.check_bytes(size, origin, limits.MAX_WORKBOOK_BYTES)
    with damage(origin, "an xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
        sheet = _choose(book.worksheets, origin, source, log)
        origin = f'{origin}, sheet "{sheet.title}"'
        rows = list(_rows(sheet, origin, source.decimal or "."))
    width = max(map(len, rows), default=0)
    limits.check_shape(len(rows), width, origin)
    text = StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) for row in rows)
    return Rows(text.getvalue().encode(errors="replace"), origin, "\t")


def _rows(sheet: Any, origin: str, decimal: str = ".") -> Iterator[list[str]]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    for count, values in enumerate(sheet.iter_rows(values_only=True)):
        if count > 2**20:
            raise InputError(f"{origin} has more rows than a sheet can hold. Save it again.")
        cells = [_written(value, decimal) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _written(value: object, decimal: str) -> str:
    if isinstance(value, float):
        text = spelled(value)
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return (text + "0" if text[-4:-3] == "." and "e" not in text else text).replace(
            ".", decimal
        )
    if isinstance(value, bool):
        return str(value).upper()
    return "" if value is None else tidy(str(value))


def _choose(sheets: list[Any], origin: str, source: TableSource, log: Log) -> Any:
    """The named sheet; else the first that is visible and has the target, or any cells."""
    if source.sheet is not None:
        return _named(sheets, source.sheet, origin)
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tops = {
        sheet.title: [row for row in islice(_rows(sheet, origin), _TOP) if row] for sheet in visible
    }
    target = folded(source.target or "")

    def promise(sheet: Any) -> tuple[bool, bool, bool]:
        rows = tops[sheet.title]
        is_table = sum(len(row) > 1 for row in rows) > 2
        headed = bool(target) and any(target in map(folded, row) for row in rows[:1])
        named = bool(target) and any(target in map(folded, row) for row in rows)
        return is_table, headed or (named and max(map(len, rows)) > 2), bool(rows)

    chosen = max(visible, key=promise)
    if others := [title for title, rows in tops.items() if rows and title != chosen.title]:
        log.info(
            f'Read the sheet "{chosen.title}". '
            + "Set "
            + option("sheet")
            + f" for another: {listing(others)}."
        )
    return chosen


def _named(sheets: list[Any], given: str, origin: str) -> Any:
    known = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    known |= {folded(sheet.title): sheet for sheet in sheets}
    known |= {sheet.title: sheet for sheet in sheets}
    if (sheet := known.get(given, known.get(folded(given)))) is None:
        hint = suggestion(given, (sheet.title for sheet in sheets))
        raise SettingError(f'{origin} has no sheet "{given}". {hint}', ("sheet",))
    return sheet
