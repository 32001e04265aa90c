"""From a Grid to a Table."""

from dataclasses import replace

import numpy as np

from bolasso.errors import InputError, listing
from bolasso.tables import entries
from bolasso.tables.columns import Columns, numeric_marks
from bolasso.tables.grid import Grid
from bolasso.tables.indicators import build_design
from bolasso.tables.leaks import warn_of_leaks
from bolasso.tables.log import Log, counted
from bolasso.tables.missing import answered_rows
from bolasso.tables.names import distinct
from bolasso.tables.predictors import choose_predictors
from bolasso.tables.response import Response, read_response
from bolasso.tables.roles import Roles, assign
from bolasso.tables.source import TableSource
from bolasso.tables.table import Table


def assemble(given: Grid, source: TableSource, log: Log) -> Table:
    if given.n < 2 or not given.names:
        raise InputError(
            f"{given.origin} has {counted(given.n, 'row')} of data and "
            f"{counted(len(given.names), 'column')}. A selection needs at least 2 of each."
        )
    grid = replace(given, names=distinct(given.names, log))
    roles = assign(grid, source)
    log.left_out([grid.names[column] for column in sorted(roles.drop)], "as asked")
    _blank_marks(grid, source)
    grid, response = _answered(grid, roles, source, log)
    chosen = choose_predictors(Columns(grid, source), given.names, roles, log)
    response, target = response.take(chosen.rows), grid.names[roles.target]
    y, classes = response.coded(target, grid.origin)
    design = build_design(chosen.grid, chosen.numeric, chosen.categories, log)
    names = distinct(design.names, log)
    warn_of_leaks(design.X, y, names, target, log)
    if lost := sorted(roles.keep.difference(design.columns.tolist())):
        log.warn(f"Constant or empty, and so not kept: {listing(grid.names[j] for j in lost)}.")
    return Table(
        X=design.X,
        y=y,
        target=target,
        classes=classes,
        values=None if response.labels else response.values,
        names=tuple(names),
        sources=tuple(grid.names[column] for column in design.columns.tolist()),
        weights=response.weights,
        groups=response.groups,
        unpenalized=np.isin(design.columns, list(roles.keep)),
        n_read=given.n,
        notes=tuple(log.notes),
    )


def _blank_marks(grid: Grid, source: TableSource) -> None:
    values = entries.stored(grid.numbers)
    for mark in numeric_marks(source):
        values[np.isinf(values) if np.isinf(mark) else values == mark] = np.nan


def _answered(grid: Grid, roles: Roles, source: TableSource, log: Log) -> tuple[Grid, Response]:
    """The rows that have a target, and their response."""
    columns = Columns(grid, source)
    response = read_response(columns, roles, log)
    columns.report(log)
    rows = answered_rows(grid, response, roles, source.missing == "error", log)
    return grid.take(rows), response.take(rows)
