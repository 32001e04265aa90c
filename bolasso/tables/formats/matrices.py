"""Reading npy, npz and Matrix Market files into Cells. Nothing is ever unpickled."""

from dataclasses import replace
from io import BytesIO
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib import format as npy
from scipy import sparse

from bolasso.errors import InputError, listing
from bolasso.tables import limits
from bolasso.tables.cells import Cells
from bolasso.tables.formats.frames import frame_cells
from bolasso.tables.formats.libraries import damage
from bolasso.tables.formats.text.charsets import refuse_binary
from bolasso.tables.numerals import LARGEST_EXACT
from bolasso.tables.places import Places


def read_npy(data: bytes, origin: str) -> Cells:
    with damage(origin, "an npy file"):
        return matrix_cells(_array(BytesIO(data), origin), origin)


def read_npz(data: bytes, origin: str) -> Cells:
    """A matrix from scipy.sparse.save_npz, a single array, or the two arrays X and y."""
    with damage(origin, "an npz file"), np.load(BytesIO(data)) as archive:
        arrays = {
            name.removesuffix(".npy"): _array(archive.zip.open(name), origin)
            for name in archive.zip.namelist()
        }
        if {"format", "shape", "data"} <= arrays.keys():
            n, p = map(int, arrays["shape"])
            limits.check_shape(n, p, origin, stored=arrays["data"].size)
            del arrays
            return matrix_cells(sparse.load_npz(BytesIO(data)), origin)
        if len(arrays) == 1:
            return matrix_cells(arrays.popitem()[1], origin)
        lowered = {name.lower(): array for name, array in arrays.items()}
        if lowered.keys() == {"x", "y"}:
            return _joined(matrix_cells(lowered["x"], origin), lowered["y"])
    raise InputError(
        f"{origin} holds the arrays {listing(arrays)}. Save the design alone, or as X beside y."
    )


def read_market(data: bytes, origin: str) -> Cells:
    from scipy import io  # slow to import

    refuse_binary(data, origin)  # scipy's parser crashes on a zero byte
    with damage(origin, "a Matrix Market file"):
        n, p, entries, form, _, _ = io.mminfo(BytesIO(data))
        limits.check_shape(n, p, origin, stored=entries if form == "coordinate" else None)
        if not n * p:
            raise InputError(f"{origin} has no rows of data.")
        return matrix_cells(io.mmread(BytesIO(data + b"\n")), origin)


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


def matrix_cells(matrix: Any, origin: str) -> Cells:
    if matrix.dtype.names and matrix.ndim == 1:
        return frame_cells(pd.DataFrame(matrix), origin)
    if matrix.ndim not in (1, 2) or matrix.dtype.kind not in "fiubUS":
        raise InputError(
            f"{origin} holds an array of shape {matrix.shape} and type {matrix.dtype}. "
            "Save real numbers, with one row per observation."
        )
    if sparse.issparse(matrix):
        return Cells(
            origin, [""] * matrix.shape[1], _canonical(matrix), Places.counting(matrix.shape[0])
        )
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    n, p = matrix.shape
    limits.check_shape(n, p, origin)
    if matrix.dtype.kind in "US":
        return frame_cells(pd.DataFrame(matrix.astype(str), columns=[""] * p), origin)
    if matrix.dtype.kind in "iu" and matrix.size and matrix.max() >= LARGEST_EXACT:
        return frame_cells(pd.DataFrame(matrix, columns=[""] * p), origin)
    return Cells(origin, [""] * p, np.asfortranarray(matrix, dtype=float), Places.counting(n))


def _canonical(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # an index out of range would crash the conversion
    matrix = sparse.csc_array(matrix, dtype=float)
    matrix.sum_duplicates()
    return matrix


def _joined(design: Cells, y: Any) -> Cells:
    response = matrix_cells(y, design.origin)
    if response.numbers.shape != (design.n, 1):
        raise InputError(
            f"{design.origin}: y has shape {y.shape}, but X has {design.n:,} rows. "
            "Save one value of y for each row."
        )
    return replace(design.beside(replace(response, names=["y"]), [0]), target=len(design.names))
