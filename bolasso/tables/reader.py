"""From a source to a Table."""

from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd

from bolasso.tables.source import TableSource
from bolasso.tables.table import Table


def read_table(source: TableSource, folder: Path, content: bytes | None = None) -> Table:
    """Read a clean CSV file."""
    return from_frame(pd.read_csv(BytesIO(content) if content else folder / source.file), source)


def from_frame(frame: pd.DataFrame, source: TableSource) -> Table:
    """Encode a frame."""
    target, rows = str(source.target), frame.dropna()
    X = pd.get_dummies(rows.drop(columns=[target, *source.drop]), prefix_sep="=", drop_first=True)
    labels, codes = np.unique(rows[target].to_numpy(), return_inverse=True)
    values = rows[target].to_numpy(float) if labels.dtype.kind in "fi" else None
    classes = (str(labels[0]), str(labels[1])) if len(labels) == 2 else None
    y = codes.astype(float) if classes or values is None else values
    names = tuple(X.columns)
    sources = tuple(name.split("=")[0] for name in names)
    kept = np.isin(sources, source.keep)
    return Table(
        X.to_numpy(float),
        y,
        target,
        classes,
        values,
        names,
        sources,
        None,
        None,
        kept,
        len(frame),
        (),
    )
