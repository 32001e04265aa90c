"""Recutting the rows of a wide table, because pandas pays far more for a column than for a row.

Names and labels are nearly always in the outer columns. Those make a narrow table, and all the
cells between them make one long column.
"""

from collections.abc import Iterator

#: From this many columns on, a table is recut.
WIDE = 1_000
#: The outer columns at each end.
EDGE = 20
_BATCH = 2**21


def recut(rows: bytes, separator: bytes, width: int) -> tuple[bytes, list[bytes]] | None:
    """The outer columns as a table, and each row's inner cells. None if a row is irregular."""
    outer, inner = [], []
    for row in rows.split(b"\n"):
        if row.count(separator) != width - 1:
            return None
        *left, rest = row.split(separator, EDGE)
        middle, *right = rest.rsplit(separator, EDGE)
        if b'"' in middle:
            return None
        outer.append(separator.join(left + right))
        inner.append(middle)
    return b"\n".join(outer), inner


def stacked(inner: list[bytes], separator: bytes) -> Iterator[bytes]:
    """The cells, one to a line, in batches of whole rows."""
    step = max(1, _BATCH // len(inner[0]))
    for start in range(0, len(inner), step):
        yield b"\n".join(inner[start : start + step]).replace(separator, b"\n")
