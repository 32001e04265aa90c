"""Telling a file's format from its first bytes, and reading it into Cells."""

import re

from bolasso.errors import InputError, SettingError
from bolasso.tables import limits
from bolasso.tables.cells import Cells
from bolasso.tables.formats import matrices, unpacking
from bolasso.tables.formats.frames import read_parquet
from bolasso.tables.formats.text.charsets import is_plain, to_utf8
from bolasso.tables.formats.text.delimited import read_delimited
from bolasso.tables.formats.text.rows import split
from bolasso.tables.formats.workbook import sheet_rows
from bolasso.tables.log import Log, option
from bolasso.tables.source import TableSource

_TYPED = {
    unpacking.ZIP: matrices.read_npz,
    rb"\x93NUMPY": matrices.read_npy,
    rb"%%MatrixMarket": matrices.read_market,
    rb"PAR1[\x00-\x08\x0e-\x1f]": read_parquet,
}
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password",
    rb"\x89HDF": "an HDF5 file",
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


def read_cells(data: unpacking.Bytes, origin: str, source: TableSource, log: Log) -> Cells:
    limits.check_bytes(len(data), origin)
    plain = source.encoding is None and is_plain(data)
    if not plain:
        data = unpacking.unpack(data[:], origin)
    head = data[:4096]
    if head.startswith(unpacking.ZIP) and "[Content_Types].xml" in unpacking.members(
        data[:], origin
    ):
        return read_delimited(sheet_rows(data[:], origin, source, log), source, log, unit="row")
    if source.sheet is not None:
        raise SettingError(f"{origin} is no workbook. Remove " + option("sheet") + ".", ("sheet",))
    for signature, read in _TYPED.items():
        if re.match(signature, head):
            return read(data[:], origin)
    for signature, kind in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(f"{origin} is {kind}. Save the table as CSV, xlsx or Parquet.")
    text = data if plain else to_utf8(data[:], origin, source, log)
    return read_delimited(split(text, origin, source.separator), source, log)
