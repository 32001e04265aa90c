"""From Cells to a Table."""

from dataclasses import replace

import numpy as np

from bolasso.errors import InputError, listing
from bolasso.tables.cells import Cells
from bolasso.tables.encoding.indicators import build_design
from bolasso.tables.encoding.leaks import warn_of_leaks
from bolasso.tables.encoding.missing import answered_rows
from bolasso.tables.encoding.predictors import choose_predictors
from bolasso.tables.layout.columns import Columns, numeric_marks
from bolasso.tables.layout.names import distinct
from bolasso.tables.layout.response import Response, read_response
from bolasso.tables.layout.roles import Roles, assign
from bolasso.tables.log import Log, counted
from bolasso.tables.source import TableSource
from bolasso.tables.table import Table


def assemble(given: Cells, source: TableSource, log: Log) -> Table:
    if given.n < 2 or not given.names:
        raise InputError(
            f"{given.origin} has {counted(given.n, 'row')} of data and "
            f"{counted(len(given.names), 'column')}. A selection needs at least 2 of each."
        )
    cells = replace(given, names=distinct(given.names, log))
    roles = assign(cells, source)
    log.left_out([cells.names[column] for column in sorted(roles.drop)], "as asked")
    _blank_marks(cells, source)
    cells, response = _answered(cells, roles, source, log)
    chosen = choose_predictors(Columns(cells, source), given.names, roles, log)
    response, target = response.take(chosen.rows), cells.names[roles.target]
    y, classes = response.coded(target, cells.origin)
    design = build_design(chosen.cells, chosen.numeric, chosen.categories, log)
    names = distinct(design.names, log)
    warn_of_leaks(design.X, y, names, target, log)
    if lost := sorted(roles.keep.difference(design.columns.tolist())):
        log.warn(f"Constant or empty, and so not kept: {listing(cells.names[j] for j in lost)}.")
    return Table(
        X=design.X,
        y=y,
        target=target,
        classes=classes,
        values=None if response.labels else response.values,
        names=tuple(names),
        sources=tuple(cells.names[column] for column in design.columns.tolist()),
        weights=response.weights,
        groups=response.groups,
        unpenalized=np.isin(design.columns, list(roles.keep)),
        n_read=given.n,
        notes=tuple(log.notes),
    )


def _blank_marks(cells: Cells, source: TableSource) -> None:
    values = cells.stored
    for mark in numeric_marks(source):
        values[np.isinf(values) if np.isinf(mark) else values == mark] = np.nan


def _answered(cells: Cells, roles: Roles, source: TableSource, log: Log) -> tuple[Cells, Response]:
    """The rows that have a target, and their response."""
    columns = Columns(cells, source)
    response = read_response(columns, roles, log)
    columns.report(log)
    rows = answered_rows(cells, response, roles, source.missing == "error", log)
    return cells.take(rows), response.take(rows)
