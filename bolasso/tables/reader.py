"""The way into the reader: from a source, or from a pandas frame, to a Table."""

import warnings
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd

from bolasso.errors import InputError, SelectionWarning, SettingError, listing
from bolasso.tables.assembly import assemble
from bolasso.tables.cells import Cells
from bolasso.tables.formats.detection import read_cells
from bolasso.tables.formats.frames import frame_cells
from bolasso.tables.formats.unpacking import Bytes, load
from bolasso.tables.layout.margins import trim
from bolasso.tables.layout.names import Finder, distinct
from bolasso.tables.log import Log, counted, option
from bolasso.tables.source import TableSource, source_of
from bolasso.tables.table import Table


def read_table(path: str | PathLike[str], target: str | int | None = None, **options: Any) -> Table:
    """Read a table as `bolasso select` does, and encode it as a design.

    Parameters
    ----------
    path : str or path
        A file in any format that the command reads.
    target : str or int
        The column to predict: its name, its number from 1, or "last".
    **options
        The command's options for tables, such as `drop=["id"]` or `missing="drop"`.

    Returns
    -------
    Table
        Its `notes` tell all that was done. Those of level "warning" are also raised as
        `SelectionWarning`.
    """
    table = read_source(source_of(fspath(path), target=target, **options), Path())
    for note in table.notes:
        if note.level == "warning":
            warnings.warn(note.text, SelectionWarning, stacklevel=2)
    return table


def read_source(source: TableSource, folder: Path, content: bytes | None = None) -> Table:
    """Read and encode a table, or raise InputError.

    Relative paths start at `folder`. `content`, if given, stands for the bytes of `source.file`;
    the caller reads standard input.
    """
    origin, log = "standard input" if source.file == "-" else source.file, Log()
    try:
        cells = trim(read_cells(_bytes(source, folder, content), origin, source, log), log)
        if source.response_file is not None:
            cells = _with_response(cells, source.response_file, source, folder, log)
        return assemble(cells, source, log)
    except MemoryError:
        raise InputError(
            f"{origin} does not fit in memory. Keep only the rows and columns that you need."
        ) from None


def from_frame(frame: pd.DataFrame, source: TableSource) -> Table:
    """Encode a frame like a file. `source.file` only names it in messages."""
    return assemble(frame_cells(frame, source.file), source, Log())


def _bytes(source: TableSource, folder: Path, content: bytes | None) -> Bytes:
    if content is not None:
        return content
    if source.file == "-":
        raise SettingError("Nothing was read from standard input. Name a file.", ("file",))
    return load(folder, source.file, "file")


def _with_response(cells: Cells, file: str, source: TableSource, folder: Path, log: Log) -> Cells:
    """The cells, with the target from a second file as its last column."""
    options = source.model_copy(update=dict.fromkeys(("sheet", "separator", "header")))
    data = load(folder, file, "response_file")
    other = trim(read_cells(data, file, options, own := Log()), own)
    log.notes += [note for note in own.notes if note.level == "warning"]
    if other.numbers.shape == (1, cells.n) and not other.texts:
        other = Cells(file, [""], other.numbers.T)
    if other.n != cells.n:
        turned = " Its rows and columns may be swapped." * (other.n == len(cells.names))
        raise SettingError(
            f"{file} has {counted(other.n, 'row')}, but {cells.origin} has {cells.n:,}.{turned} "
            "Give one value of the target for each row.",
            ("response_file",),
        )
    column = _response_column(other, source.target)
    name = other.names[column] or (source.target if len(other.names) == 1 else None) or "y"
    log.info(f"Took the target from {file}, matching its rows by their order.")
    return cells.beside(other, column, name)


def _response_column(cells: Cells, target: str | None) -> int:
    names = distinct(cells.names, Log())
    if len(names) == 1 or (
        target is None and len(names) == 2 and cells.names[1] > cells.names[0] == ""
    ):
        return len(names) - 1
    if target is None:
        raise SettingError(
            f"{cells.origin} has several columns: {listing(names)}. Set "
            + option("target")
            + " to one.",
            ("target",),
        )
    return Finder(names, cells.origin).one(target, ("target",))
