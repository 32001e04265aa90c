"""Reading a pandas frame, or a Parquet file, into Cells."""

from io import BytesIO

import numpy as np
import pandas as pd

from bolasso.tables import limits
from bolasso.tables.cells import Cells, Text
from bolasso.tables.formats.libraries import damage, load_extra
from bolasso.tables.places import Places
from bolasso.tables.spelling import spelled, tidy


def read_parquet(data: bytes, origin: str) -> Cells:
    parquet = load_extra("pyarrow.parquet", "parquet", origin)
    with damage(origin, "a Parquet file"):
        file = parquet.ParquetFile(BytesIO(data))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns, origin)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_bytes(sum(group.total_byte_size for group in groups), origin)
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
        if named := [name for name in frame.index.names if name is not None]:
            frame = frame.reset_index(named, allow_duplicates=True)
    return frame_cells(frame, origin)


def frame_cells(frame: pd.DataFrame, origin: str) -> Cells:
    """The frame's columns, without its index. The frame is left as it is."""
    limits.check_shape(*frame.shape, origin)
    numeric = np.array([dtype.kind in "fiu" for dtype in frame.dtypes], dtype=bool)
    numbers = np.full(frame.shape, np.nan, order="F")
    numbers[:, numeric] = frame.iloc[:, numeric].to_numpy(float, na_value=np.nan)
    texts = {j: _text(frame.iloc[:, j]) for j in range(len(numeric)) if not numeric[j]}
    names = [tidy(str(name)) for name in frame.columns]
    categories = frozenset(
        column for column in texts if isinstance(frame.dtypes.iloc[column], pd.CategoricalDtype)
    )
    return Cells(
        origin,
        names,
        numbers,
        Places.counting(len(frame)),
        texts,
        decimal=".",
        categories=categories,
    )


def _text(column: pd.Series) -> Text:
    return Text.of(
        "" if missing else spelled(value) if isinstance(value, float) else str(value)
        for value, missing in zip(column.tolist(), column.isna().tolist(), strict=True)
    )
