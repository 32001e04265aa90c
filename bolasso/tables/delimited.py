"""Reading delimited text into a Grid."""

import re
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import NoReturn

from bolasso.errors import InputError
from bolasso.tables import numerals
from bolasso.tables.cells import tidy
from bolasso.tables.grid import Grid
from bolasso.tables.layout import Layout, find_layout
from bolasso.tables.log import Log, counted
from bolasso.tables.parser import Parser
from bolasso.tables.records import Record, Records, usual_length
from bolasso.tables.source import TableSource

#: Which marks are read the English way in 1.234 and 1,234 if no other number shows the decimal
#: mark. Semicolons come from places that write decimal commas.
_PRESUMED = {",": ".,", ";": ""}
_THOUSANDS_POINT = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


def read_delimited(records: Records, source: TableSource, log: Log, unit: str = "line") -> Grid:
    """The table in `records`. Messages call each of its lines a `unit`."""
    layout = find_layout(records, source, log)
    body = replace(records, offset=layout.body[0].offset, line=layout.body[0].line)
    width = len(layout.names) or usual_length(layout.body)
    decimal = source.decimal or _shown_decimal(layout)
    presumed = _PRESUMED.get(records.separator, ".")
    parser = Parser(body, width, decimal or ".")
    try:
        numbers, texts = parser.parse(set() if decimal or presumed else _doubtful(layout, width))
    except ValueError as error:
        _explain(body, width, error)
    if parser.may_be_ragged(numbers, texts):
        _refuse_ragged(body, width)

    @cache
    def lines() -> list[int]:
        return [record.line for record in body]

    return Grid(
        records.origin,
        layout.names or [""] * width,
        numbers[:, :width],
        texts,
        room=numbers,
        place=lambda row: f"{unit} {lines()[min(row, len(lines()) - 1)]}",
        decimal=decimal,
        presumed=presumed,
    )


def _shown_decimal(layout: Layout) -> str | None:
    marked = (cell for row in layout.body for cell in row.cells if "." in cell or "," in cell)
    return numerals.proven_decimal(numerals.parse(tidy(cell)) for cell in islice(marked, 1_000))


def _doubtful(layout: Layout, width: int) -> set[int]:
    """The columns with a number like 1.234, which pandas would take for granted."""
    return {
        column
        for row in layout.body
        for column, cell in enumerate(row.cells[:width])
        if _THOUSANDS_POINT.fullmatch(cell.strip())
    }


def _refuse_ragged(body: Records, width: int) -> None:
    """Refuse a row of another length, except for blank cells and for notes below the table."""
    note: Record | None = None
    for record in body:
        if len(record.cells) == width and not note:
            continue
        filled = [cell for cell in map(tidy, record.cells) if cell]
        if not filled:
            continue
        if len(record.cells) < width and len(filled) == 1 and not numerals.is_number(filled[0]):
            note = note or record
        elif note or len(record.cells) < width or any(map(tidy, record.cells[width:])):
            _ragged(body, note or record, width)


def _ragged(body: Records, record: Record, width: int) -> NoReturn:
    remedy = (
        "Put quotes around a cell that holds the separator"
        if len(record.cells) > width
        else "Complete the row or remove it"
    )
    raise InputError(
        f"{body.origin}, line {record.line}: {counted(len(record.cells), 'cell')}, but the table "
        f'has {counted(width, "column")}. {remedy}, or set the options "separator" and "header".'
    )


def _explain(body: Records, width: int, error: ValueError) -> NoReturn:
    if isinstance(error, InputError):
        raise error
    if "EOF inside string" in str(error):
        line = max(record.line for record in body)
        raise InputError(
            f"{body.origin}, line {line}: a quote is never closed. Close or remove it."
        )
    _refuse_ragged(body, width)
    raise InputError(
        f"{body.origin} cannot be read as a table: {str(error).strip()}. Save it again as CSV."
    )
