"""Telling a file's format from its first bytes, and reading it into Cells."""

import re
from pathlib import Path

from bolasso.errors import InputError, SettingError
from bolasso.tables import limits
from bolasso.tables.cells import Cells
from bolasso.tables.formats import matrices, unpacking
from bolasso.tables.formats.anndata import read_anndata
from bolasso.tables.formats.labelled import labelled_form, read_labelled
from bolasso.tables.formats.libsvm import is_libsvm, read_libsvm
from bolasso.tables.formats.parquet import read_parquet
from bolasso.tables.formats.text.charsets import is_plain, to_utf8
from bolasso.tables.formats.text.delimited import read_delimited
from bolasso.tables.formats.text.rows import split
from bolasso.tables.formats.workbook import is_workbook, sheet_rows
from bolasso.tables.log import Log, option
from bolasso.tables.source import TableSource

_TYPED = {
    unpacking.ZIP: matrices.read_npz,
    rb"\x93NUMPY": matrices.read_npy,
    rb"%%MatrixMarket": matrices.read_market,
    rb"PAR1[\x00-\x08\x0e-\x1f]": read_parquet,
    rb"\x89HDF": read_anndata,
}
_FOREIGN = {
    rb"MATLAB \d": "a MATLAB file",
    rb"RD[XAB]\d\n|X\n\0\0": "an R data file",
    rb"\x80[\x02-\x05]": "a pickle, which is not safe to load",
    rb"ARROW1": "an Arrow file",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd",
    rb"%PDF-": "a PDF document",
    rb"(?i)\s{0,99}<(!doctype|html|\?xml)": "a web page or XML",
    rb'\s{0,99}(\[\s*)?\{\s*"': "JSON",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data",
}


def read_cells(
    data: unpacking.Bytes, origin: str, source: TableSource, log: Log, path: Path | None = None
) -> Cells:
    """`path` is where the bytes came from, if from a file."""
    limits.check_bytes(len(data), origin)
    plain = source.encoding is None and is_plain(data)
    if not plain:
        data = unpacking.unpack(data[:], origin)
    head = data[:4096]
    if is_workbook(data, origin):
        rows = sheet_rows(data[:], origin, source.sheet, source.target, source.decimal or ".", log)
        return read_delimited(rows, source, log, unit="row")
    if source.sheet is not None:
        raise SettingError(f"{origin} is no workbook. Remove " + option("sheet") + ".", ("sheet",))
    for signature, read in _TYPED.items():
        if re.match(signature, head):
            return read(data[:], origin)
    if labelled_form(head):
        return read_labelled(data[:], origin, path, source, log)
    for signature, kind in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(f"{origin} is {kind}. Save the table as CSV, xlsx or Parquet.")
    text = data if plain else to_utf8(data[:], origin, source, log)
    if source.separator is None and is_libsvm(text):
        return read_libsvm(text[:], origin)
    return read_delimited(split(text, origin, source.separator), source, log)
