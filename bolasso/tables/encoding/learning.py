"""Learning the encoding of a table's predictors, and making its design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bolasso.core.arrays import Floats, Integers, Mask, Matrix
from bolasso.tables.cells import Cells, Text
from bolasso.tables.encoding.fitted import Encoding, Factor
from bolasso.tables.encoding.indicators import build_design
from bolasso.tables.encoding.missing import median
from bolasso.tables.encoding.predictors import choose_predictors
from bolasso.tables.encoding.rare import pool
from bolasso.tables.layout.columns import Columns
from bolasso.tables.layout.names import distinct
from bolasso.tables.layout.roles import Roles
from bolasso.tables.log import Log
from bolasso.tables.source import TableSource


@dataclass(frozen=True, eq=False)
class Unencoded:
    """What a design has lost of its table, so that the encoding can be learnt again."""

    #: The rows and the variables of the values that were filled in.
    gaps: tuple[Integers, Integers]
    #: The columns of categories, before any labels were pooled.
    labels: dict[str, Text]
    pool_rare: int | None

    def __bool__(self) -> bool:
        """Whether other rows could give another encoding."""
        return bool(self.labels) or len(self.gaps[0]) > 0


@dataclass(frozen=True, eq=False)
class Learnt:
    X: Matrix
    #: The rows of the cells that X holds, and the column behind each of its own.
    rows: Mask
    columns: Integers
    encoding: Encoding
    unencoded: Unencoded


def learn(
    cells: Cells, given: Sequence[str], roles: Roles, source: TableSource, log: Log
) -> Learnt:
    """Encode the predictors, which spoils `cells`. `given` are their names as the file has them."""
    columns, named = Columns(cells, source), cells.names
    chosen = choose_predictors(columns, given, roles, log)
    categories, pooled = pool(chosen.categories, named, source.pool_rare, log)
    design = build_design(chosen.cells, chosen.numeric, categories, log)
    used, own = set(design.columns.tolist()), cells.guests[0].start if cells.guests else len(named)
    fills = np.full(len(design.columns), np.nan)
    numeric = np.flatnonzero(np.isin(design.columns, chosen.numeric))
    fills[numeric] = _medians(design.X, numeric)
    key = [roles.single["id"]] if "id" in roles.single else []
    encoding = Encoding(
        names=tuple(distinct(design.names, log)),
        sources=tuple(named[column] for column in design.columns.tolist()),
        fills=fills,
        factors={
            named[j]: Factor(levels, pooled.get(j, ())) for j, levels in design.levels.items()
        },
        units={named[j]: unit for j, unit in columns.units.items() if j in used},
        left_out=tuple(name for j, name in enumerate(named) if j not in used),
        identifiers=tuple(named[column] for column in key or chosen.identifiers),
        roles={role: named[column] for role, column in roles.single.items()},
        missing=source.missing,
        missing_marks=tuple(source.missing_marks),
        numeric=tuple(named[column] for column in sorted(roles.numeric)),
        na_is_missing=cells.na_is_missing,
        width=None if any(given[:own]) else own,
    )
    rows, gapped = chosen.filled
    kept = np.isin(gapped, chosen.numeric)
    gaps = rows[kept], np.searchsorted(design.columns, gapped[kept])
    labels = {named[column]: chosen.categories[column] for column in categories}
    unencoded = Unencoded(gaps, labels, source.pool_rare)
    return Learnt(design.X, chosen.rows, design.columns, encoding, unencoded)


def _medians(X: Matrix, columns: Integers) -> Floats:
    """Filling a column's gaps with its median has left that unchanged."""
    n, medians = X.shape[0], np.zeros(len(columns))
    is_sparse = sparse.issparse(X)
    full = np.diff(X.indptr)[columns] >= n / 2 if is_sparse else np.ones(len(columns), dtype=bool)
    wanted, step = np.flatnonzero(full), max(1, 2**18 // n)
    for start in range(0, len(wanted), step):
        block = X[:, columns[wanted[start : start + step]]]
        medians[wanted[start : start + step]] = median(block.toarray() if is_sparse else block)
    return medians
