"""A frame as the bytes of each format that can be written here."""

import struct
import tempfile
import zipfile
from io import BytesIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse


def _saved(save):
    save(stream := BytesIO())
    return stream.getvalue()


def _rows(frame):
    return [
        list(frame.columns),
        *frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
    ]


def _excel(engine, module):
    def write(frame):
        pytest.importorskip(module)
        return _saved(lambda stream: frame.to_excel(stream, index=False, engine=engine))

    return write


def _xls(frame):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(_rows(frame)):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    return _saved(book.save)


def _xlsb(frame):
    """The few records of [MS-XLSB] that a sheet of numbers and texts needs."""

    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number % 128 + 128, number // 128])

    def record(kind, body=b""):
        return seven_bits(kind) + seven_bits(len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    rows = _rows(frame)
    extent = struct.pack("<4I", 0, len(rows) - 1, 0, frame.shape[1] - 1)
    sheet = record(129) + record(148, extent) + record(145)
    for i, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", i) + bytes(13))
        for j, value in enumerate(row):
            if isinstance(value, str):
                sheet += record(6, struct.pack("<2I", j, 0) + text(value))
            elif value is not None:
                sheet += record(5, struct.pack("<2Id", j, 0, value))
    entry = record(156, struct.pack("<2I", 0, 1) + text("rId1") + text("Data"))
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'.format
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link(kinds + "officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": link(kinds + "worksheet", "worksheets/sheet1.bin"),
        "xl/workbook.bin": b"".join(
            [record(131), record(143), entry, record(144), record(157), record(132)]
        ),
        "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
    }
    return zipped(parts)


def zipped(parts):
    with zipfile.ZipFile(stream := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return stream.getvalue()


def readstat(function, frame, **options):
    with tempfile.TemporaryDirectory() as folder:
        write = getattr(pytest.importorskip("pyreadstat"), function, None)
        if write is None:
            pytest.skip(f"this pyreadstat has no {function}")
        write(frame, f"{folder}/file", **options)
        return Path(folder, "file").read_bytes()


def _parquet(frame):
    pytest.importorskip("pyarrow")
    return frame.to_parquet()


def _h5ad(frame):
    with pytest.importorskip("h5py").File(stream := BytesIO(), "w") as file:
        X = frame.drop(columns="y")
        file["X"], file["obs/y"] = X.to_numpy(), frame["y"].to_numpy()
        file["obs/_index"], file["var/_index"] = [f"r{i}" for i in range(len(X))], list(X.columns)
        file["obs"].attrs.update({"_index": "_index", "column-order": ["y"]})
        file["var"].attrs["_index"] = "_index"
    return stream.getvalue()


def _libsvm(frame):
    rows = frame.to_numpy().tolist()
    pairs = (" ".join(f"{j}:{x!r}" for j, x in enumerate(row[:-1], 1) if x) for row in rows)
    return "".join(f"{row[-1]!r} {x}\n" for row, x in zip(rows, pairs, strict=True)).encode()


#: These hold text and names.
WRITERS = {
    "csv": lambda frame: frame.to_csv(index=False).encode(),
    "european csv": lambda x: x.to_csv(index=False, sep=";", decimal=",").encode("utf-16"),
    "xlsx": _excel("openpyxl", "openpyxl"),
    "ods": _excel("odf", "odf"),
    "xls": _xls,
    "xlsb": _xlsb,
    "parquet": _parquet,
    "stata": lambda x: _saved(lambda out: x.to_stata(out, write_index=False, version=118)),
    "sav": lambda frame: readstat("write_sav", frame),
    "sas7bdat": lambda frame: readstat("write_sas7bdat", frame),
    "xport": lambda frame: readstat("write_xport", frame),
}
#: These hold only numbers. The last column is the target.
MATRIX_WRITERS = {
    "npy": lambda frame: _saved(lambda out: np.save(out, frame.to_numpy())),
    "npz": lambda frame: _saved(lambda out: sparse.save_npz(out, sparse.csr_array(frame))),
    "market": lambda frame: _saved(lambda out: io.mmwrite(out, frame.to_numpy(), precision=17)),
    "h5ad": _h5ad,
    "libsvm": _libsvm,
}


def random_frame(seed, text=True):
    """Numbers of many sizes, whole numbers and labels, each with gaps, and a target y."""
    rng = np.random.default_rng(seed)
    n, columns = int(rng.integers(25, 40)), {}
    for j, kind in enumerate(["real", *rng.choice(["real", "whole", "label"][: 2 + text], 4)]):
        if kind == "real":
            values = [float(f"{x:.6g}") for x in rng.normal(size=n) * 10.0 ** rng.integers(-6, 9)]
        elif kind == "whole":
            values = rng.integers(-3, 9, n).astype(float)
        else:
            values = rng.choice(["low", "très haut", "a, b", 'say "x"', "1st"], n).tolist()
        columns[f"{kind}{j}"] = pd.Series(values).mask(rng.random(n) < rng.choice([0, 0.15]))
    return pd.DataFrame({**columns, "y": rng.normal(size=n).round(5)})
