"""Reading npy, npz and Matrix Market files into a Grid. Nothing is ever unpickled."""

from io import BytesIO
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib import format as npy
from scipy import io, sparse

from bolasso.errors import InputError, listing
from bolasso.tables import content, limits
from bolasso.tables.decoding import refuse_binary
from bolasso.tables.frames import frame_grid
from bolasso.tables.grid import Grid


def read_npy(data: bytes, origin: str) -> Grid:
    with content.damage(origin, "an npy file"):
        return _grid(_array(BytesIO(data), origin), origin)


def read_npz(data: bytes, origin: str) -> Grid:
    """A matrix from scipy.sparse.save_npz, a single array, or the two arrays X and y."""
    with content.damage(origin, "an npz file"), np.load(BytesIO(data)) as archive:
        arrays = {
            name.removesuffix(".npy"): _array(archive.zip.open(name), origin)
            for name in archive.zip.namelist()
        }
        if {"format", "shape", "data"} <= arrays.keys():
            n, p = map(int, arrays["shape"])
            limits.check_shape(n, p, origin, stored=arrays["data"].size)
            del arrays
            return _grid(sparse.load_npz(BytesIO(data)), origin)
        if len(arrays) == 1:
            return _grid(arrays.popitem()[1], origin)
        lowered = {name.lower(): array for name, array in arrays.items()}
        if lowered.keys() == {"x", "y"}:
            return _joined(_grid(lowered["x"], origin), lowered["y"])
    raise InputError(
        f"{origin} holds the arrays {listing(arrays)}. Save the design alone, or as X beside y."
    )


def read_market(data: bytes, origin: str) -> Grid:
    refuse_binary(data, origin)  # scipy's parser crashes on a zero byte
    with content.damage(origin, "a Matrix Market file"):
        n, p, entries, form, _, _ = io.mminfo(BytesIO(data))
        limits.check_shape(n, p, origin, stored=entries if form == "coordinate" else None)
        if not n * p:
            raise InputError(f"{origin} has no rows of data.")
        return _grid(io.mmread(BytesIO(data + b"\n")), origin)


def _array(stream: Any, origin: str) -> Any:
    """An array, once its header has passed the limits."""
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(
            f"{origin} holds pickled Python objects, which are not safe to load. Save numbers with "
            "numpy.save, or a sparse matrix with scipy.sparse.save_npz."
        )
    limits.check_shape(1, 1, origin, stored=prod(shape))
    limits.check_bytes(prod(shape) * dtype.itemsize, origin)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _grid(matrix: Any, origin: str) -> Grid:
    if matrix.dtype.names and matrix.ndim == 1:
        return frame_grid(pd.DataFrame(matrix), origin)
    if matrix.ndim not in (1, 2) or matrix.dtype.kind not in "fiubUS":
        raise InputError(
            f"{origin} holds an array of shape {matrix.shape} and type {matrix.dtype}. "
            "Save real numbers, with one row per observation."
        )
    if sparse.issparse(matrix):
        return Grid(origin, [""] * matrix.shape[1], _canonical(matrix))
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    n, p = matrix.shape
    limits.check_shape(n, p, origin)
    if matrix.dtype.kind in "US":
        return frame_grid(pd.DataFrame(matrix.astype(str), columns=[""] * p), origin)
    return Grid(origin, [""] * p, np.asfortranarray(matrix, dtype=float))


def _canonical(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # an index out of range would crash the conversion
    matrix = sparse.csc_array(matrix, dtype=float)
    matrix.sum_duplicates()
    return matrix


def _joined(design: Grid, y: Any) -> Grid:
    response = _grid(y, design.origin)
    if response.numbers.shape != (design.n, 1):
        raise InputError(
            f"{design.origin}: y has shape {y.shape}, but X has {design.n:,} rows. "
            "Save one value of y for each row."
        )
    return design.beside(response, 0, "y")
