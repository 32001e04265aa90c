"""Trimming what surrounds the data in a sheet: blank rows and columns, footnotes and totals."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from bolasso.core.arrays import Integers, Mask
from bolasso.tables.cells import is_mark, tidy
from bolasso.tables.grid import Grid
from bolasso.tables.log import Log, counted, quoted
from bolasso.tables.numerals import is_number

_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_MOST_FOOTNOTES = 20
#: Among fewer rows, the last can be the sum of the others by chance.
_FEWEST_SUMMED = 6


def trim(grid: Grid, log: Log) -> Grid:
    grid = _without_blank_edges(grid)
    if len(grid.names) == 1:  # a blank row of a single column is a missing value
        return grid
    wanted = ~_blank_rows(grid)
    filled = np.flatnonzero(wanted)
    if len(filled) and (gaps := int(filled[-1]) + 1 - len(filled)):
        log.info(f"Skipped {counted(gaps, 'blank row')}.")
    for row in filled[:1:-1][:_MOST_FOOTNOTES]:
        if not (kind := _footer_kind(grid, row)):
            break
        log.warn(f"Skipped {grid.place(row)}, which looks like {kind}.")
        wanted[row] = False
    if len(rows := np.flatnonzero(wanted)) >= _FEWEST_SUMMED and _is_total(grid, rows):
        log.warn(f"Skipped {grid.place(rows[-1])}, which holds the sums of the rows above.")
        wanted[rows[-1]] = False
    return grid.take(wanted)


def _is_total(grid: Grid, rows: Integers) -> bool:
    """Whether each number of the last row is the sum of those above. 0 and 1 are so by chance."""
    last = grid.numbers[rows[-1]]
    columns = np.flatnonzero(~np.isnan(last))
    with np.errstate(all="ignore"):
        sums = (np.nansum(grid.numbers[rows[:-1], column]) for column in columns)
        equal = all(map(partial(np.isclose, rtol=1e-6, atol=0), sums, last[columns]))
    return equal and int(np.count_nonzero(~np.isin(last[columns], (0, 1)))) >= 2


def _is_blank(grid: Grid, column: int) -> bool:
    if grid.names[column]:
        return False
    if column in grid.texts:
        return not any(map(tidy, grid.texts[column].labels))
    return bool(np.isnan(grid.numbers[:, column]).all())


def _without_blank_edges(grid: Grid) -> Grid:
    start, stop = 0, len(grid.names)
    while stop > 1 and _is_blank(grid, stop - 1):
        stop -= 1
    while start < stop - 1 and _is_blank(grid, start):
        start += 1
    return replace(
        grid,
        names=grid.names[start:stop],
        numbers=grid.numbers[:, start:stop],
        room=None if start else grid.room,
        texts={j - start: text for j, text in grid.texts.items() if start <= j < stop},
    )


def _blank_rows(grid: Grid) -> Mask:
    """The rows with no value in them, found by narrowing down column after column."""
    rows = np.arange(grid.n)
    for column in sorted(range(len(grid.names)), key=grid.texts.__contains__):
        if column in grid.texts:
            text = grid.texts[column].take(rows)
            rows = rows[text.spread([not tidy(label) for label in text.labels])]
        else:
            rows = rows[np.isnan(grid.numbers[rows, column])]
        if not len(rows):
            break
    blank = np.zeros(grid.n, dtype=bool)
    blank[rows] = True
    return blank


def _footer_kind(grid: Grid, row: int) -> str | None:
    """What a last row is, if it is no data: it starts with a word that is nowhere else."""
    first = min(grid.texts, default=None)
    if first is None or not np.isnan(grid.numbers[row, :first]).all():
        return None
    text = grid.texts[first]
    word = tidy(text.cell(row))
    if is_mark(word) or is_number(word) or np.count_nonzero(text.codes == text.codes[row]) > 1:
        return None
    if _SUMMARY.fullmatch(word):
        return f"a summary of the rows above: {quoted(word)}"
    others = [tidy(other.cell(row)) for column, other in grid.texts.items() if column != first]
    filled = np.count_nonzero(~np.isnan(grid.numbers[row])) + sum(map(bool, others))
    return None if filled else f"a footnote: {quoted(word)}"
