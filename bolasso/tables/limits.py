"""The largest input that the reader takes."""

from bolasso.core import memory
from bolasso.errors import InputError

#: The size of a file, also after decompression.
MAX_BYTES = 8 * 2**30
#: The size of a workbook after decompression. A full sheet of 30 columns takes about 1 GiB.
MAX_WORKBOOK_BYTES = 2 * 2**30
#: Cells of a dense table, also after encoding, or stored entries of a sparse one.
MAX_CELLS = 2 * 10**9
MAX_COLUMNS = 5 * 10**6
MAX_ROWS = 10**8
#: How many times its size a compressed file may unpack to, once that passes EXPANSION_FROM bytes.
MAX_EXPANSION = 500
EXPANSION_FROM = 2**28


def check_bytes(size: int, origin: str, limit: int | None = None) -> None:
    limit = MAX_BYTES if limit is None else limit
    if size > limit:
        raise InputError(
            f"{origin} holds more than the limit of {limit / 2**30:g} GiB. "
            "Keep only the rows and columns that you need."
        )
    memory.require(size, f"Reading {origin}")


def check_text(size: int, origin: str) -> None:
    """Refuse a file whose repeated texts pass the limit, though they are stored only once."""
    if size > MAX_BYTES:
        raise InputError(
            f"{origin} holds {size / 2**30:,.1f} GiB of text once it is expanded, more than the "
            f"limit of {MAX_BYTES / 2**30:g} GiB. Leave out the columns of long text."
        )


def check_unpacked(size: int, packed: int, origin: str) -> None:
    if size > max(EXPANSION_FROM, MAX_EXPANSION * packed):
        raise InputError(
            f"{origin} unpacks to more than the limit of {MAX_EXPANSION} times its size. "
            "If it is sound, unpack it first, or save it without compression."
        )
    check_bytes(size, origin)


def check_shape(n: int, p: int, origin: str, stored: int | None = None, remedy: str = "") -> None:
    """Refuse an n x p table that is too large. `stored` counts the entries of a sparse one."""
    cells = n * p if stored is None else stored
    remedy = remedy or "Keep only the rows and columns that you need."
    for count, limit, unit in (
        (n, MAX_ROWS, "rows"),
        (p, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"{origin} has {count:,} {unit}; the limit is {limit:,}. " + remedy)
    # The cells as read, and the design that is taken from them.
    memory.require(2 * cells * (8 if stored is None else 12), origin, remedy)
