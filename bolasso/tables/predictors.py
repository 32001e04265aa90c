"""Choosing the columns, and the rows, that go into the design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bolasso.core.arrays import Integers, Mask
from bolasso.errors import InputError
from bolasso.tables import entries
from bolasso.tables.columns import Columns
from bolasso.tables.grid import Grid, Text
from bolasso.tables.identifiers import find_identifiers
from bolasso.tables.kinds import sort_columns
from bolasso.tables.log import Log
from bolasso.tables.missing import Gaps
from bolasso.tables.roles import Roles


@dataclass(frozen=True, eq=False)
class Predictors:
    """Finite, varying columns of `grid`, which holds the `rows` that were kept."""

    grid: Grid
    rows: Mask
    numeric: Integers
    categories: dict[int, Text]


def choose_predictors(columns: Columns, given: Sequence[str], roles: Roles, log: Log) -> Predictors:
    """`given` are the columns' names as the file has them."""
    grid, policy = columns.grid, columns.source.missing
    kinds = sort_columns(columns, roles, log)
    columns.report(log)
    numeric = np.ones(len(grid.names), dtype=bool)
    numeric[[*roles.set_aside, *kinds.categories, *kinds.left_out]] = False
    low, high = entries.extremes(grid.numbers)
    irregular = np.flatnonzero(numeric & ~(np.isfinite(low) & np.isfinite(high)))
    _refuse_infinity(grid, irregular)
    gaps = Gaps(grid, irregular, kinds.categories)
    if policy == "error":
        gaps.refuse()
    numeric[list(gaps.hopeless(roles.vouched, log))] = False
    open_to_doubt = numeric & (low != high)
    open_to_doubt[list(roles.vouched)] = False
    numeric[find_identifiers(grid, given, open_to_doubt, log)] = False
    rows = np.ones(grid.n, dtype=bool)
    if policy == "drop":
        rows = gaps.complete_rows(numeric, log)
    else:
        gaps.fill(numeric, log)
    categories = kinds.categories
    if not rows.all():
        grid = grid.take(rows)
        categories = {j: text.take(np.flatnonzero(rows)) for j, text in categories.items()}
    if len(irregular) or not rows.all():
        low, high = entries.extremes(grid.numbers)
    return _varying(grid, rows, numeric, low == high, categories, log)


def _refuse_infinity(grid: Grid, suspects: Integers) -> None:
    rows, columns = entries.find(grid.numbers, suspects, np.isinf)
    if len(rows):
        raise InputError(
            f"{grid.locate(int(rows[0]), int(columns[0]))}: the value is infinite. Correct it, or "
            'add "inf" to the option "missing_marks".'
        )


def _varying(
    grid: Grid, rows: Mask, numeric: Mask, flat: Mask, categories: dict[int, Text], log: Log
) -> Predictors:
    varying = {column: text for column, text in categories.items() if len(text.labels) > 1}
    constant = sorted([*np.flatnonzero(numeric & flat), *categories.keys() - varying.keys()])
    log.left_out([grid.names[column] for column in constant], "with one constant value")
    if not (numeric & ~flat).any() and not varying:
        reasons = " ".join(note.text for note in log.notes if note.text.startswith("Left out"))
        raise InputError(
            f"{grid.origin} has no column to use as a predictor. "
            + (reasons or 'If it should have more columns, set the option "separator".')
        )
    return Predictors(grid, rows, np.flatnonzero(numeric & ~flat), varying)
