"""The way into the reader: from a source, or from a pandas frame, to a Table."""

from pathlib import Path

import pandas as pd

from bolasso.errors import InputError, SettingError, listing
from bolasso.tables.assembly import assemble
from bolasso.tables.content import Bytes, load
from bolasso.tables.formats import read_grid
from bolasso.tables.frames import frame_grid
from bolasso.tables.grid import Grid
from bolasso.tables.log import Log, counted
from bolasso.tables.names import Finder, distinct
from bolasso.tables.source import TableSource
from bolasso.tables.table import Table


def read_table(source: TableSource, folder: Path, content: bytes | None = None) -> Table:
    """Read and encode a table, or raise InputError.

    Relative paths start at `folder`. `content`, if given, stands for the bytes of `source.file`;
    the caller reads standard input.
    """
    origin, log = "standard input" if source.file == "-" else source.file, Log()
    try:
        grid = read_grid(_bytes(source, folder, content), origin, source, log)
        if source.response_file is not None:
            grid = _with_response(grid, source.response_file, source, folder, log)
        return assemble(grid, source, log)
    except MemoryError:
        raise InputError(
            f"{origin} does not fit in memory. Keep only the rows and columns that you need."
        ) from None


def from_frame(frame: pd.DataFrame, source: TableSource) -> Table:
    """Encode a frame like a file. `source.file` only names it in messages."""
    return assemble(frame_grid(frame, source.file), source, Log())


def _bytes(source: TableSource, folder: Path, content: bytes | None) -> Bytes:
    if content is not None:
        return content
    if source.file == "-":
        raise SettingError("Nothing was read from standard input. Name a file.", ("file",))
    return load(folder, source.file, "file")


def _with_response(grid: Grid, file: str, source: TableSource, folder: Path, log: Log) -> Grid:
    """The grid, with the target from a second file as its last column."""
    options = source.model_copy(update=dict.fromkeys(("sheet", "separator", "header")))
    data = load(folder, file, "response_file")
    other = read_grid(data, file, options, own := Log())
    log.notes += [note for note in own.notes if note.level == "warning"]
    if other.numbers.shape == (1, grid.n) and not other.texts:
        other = Grid(file, [""], other.numbers.T)
    if other.n != grid.n:
        turned = " Its rows and columns may be swapped." * (other.n == len(grid.names))
        raise SettingError(
            f"{file} has {counted(other.n, 'row')}, but {grid.origin} has {grid.n:,}.{turned} "
            "Give one value of the target for each row.",
            ("response_file",),
        )
    column = _response_column(other, source.target)
    name = other.names[column] or (source.target if len(other.names) == 1 else None) or "y"
    log.info(f"Took the target from {file}, matching its rows by their order.")
    return grid.beside(other, column, name)


def _response_column(grid: Grid, target: str | None) -> int:
    names = distinct(grid.names, Log())
    if len(names) == 1 or (
        target is None and len(names) == 2 and grid.names[1] > grid.names[0] == ""
    ):
        return len(names) - 1
    if target is None:
        raise SettingError(
            f'{grid.origin} has several columns: {listing(names)}. Set the option "target" to one.',
            ("target",),
        )
    return Finder(names, grid.origin).one(target, ("target",))
