"""Small files that stand for huge tables are refused, under a cap on memory and time."""

import gzip
import subprocess
import sys
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from table_writers import WRITERS

resource = pytest.importorskip("resource")

WIDE = 6_000_000
#: The memory guard is blinded, so that each refusal comes from a limit and not from the cap.
PROGRAM = """
import resource, sys
import bolasso.core.memory, bolasso.tables.reader
bolasso.core.memory.available = lambda: 2**40
resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**29, 3 * 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        print(bolasso.read_table(path, target="y").X.shape)
    except bolasso.errors.InputError as error:
        print(error)
"""


@pytest.fixture
def refusals(tmp_path):
    def refusals(*files):
        for number, data in enumerate(files):
            (tmp_path / str(number)).write_bytes(data)
        names = [str(number) for number in range(len(files))]
        arguments = [sys.executable, "-c", PROGRAM, *names]
        done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert len(done.stdout.splitlines()) == len(files)
        return done.stdout.splitlines()

    return refusals


def test_too_many_columns(refusals):
    row = b"1," * (WIDE - 1) + b"2\n"
    for message in refusals(
        b"x," * (WIDE - 1) + b"y\n" + row * 2,
        b"A title\r" + row.replace(b",", b"\t").replace(b"\n", b"\r"),
        gzip.compress(b'"x";' * (WIDE - 1) + b'"y"', 1),
        row.replace(b",", b"  "),
        b"a,y\n" + b"1,2\n" * 300 + row,
    ):
        assert "has 6,000,000 columns; the limit is 5,000,000" in message


def test_parquet_that_repeats_a_long_text(refusals):
    parquet, arrow = pytest.importorskip("pyarrow.parquet"), pytest.importorskip("pyarrow")

    def written(column, groups=1, **options):
        table = arrow.table({"text": column, "y": np.arange(len(column), dtype=float)})
        with parquet.ParquetWriter(
            out := BytesIO(), table.schema, write_statistics=False, **options
        ) as writer:
            for _ in range(groups):
                writer.write_table(table)
        return out.getvalue()

    codes, text = np.zeros(100_000, np.int32), "x" * 100_000
    coded = arrow.DictionaryArray.from_arrays(codes, [text])
    prefixed = {"use_dictionary": False, "column_encoding": {"text": "DELTA_BYTE_ARRAY"}}
    fixed = arrow.binary(len(text))
    messages = refusals(
        written(coded),
        written(coded, store_schema=False),
        written(arrow.DictionaryArray.from_arrays(codes[:1000], [text.encode()]), groups=100),
        written(arrow.array([text] * 1000), groups=3, compression="zstd", **prefixed),
        written(arrow.chunked_array([arrow.nulls(100, fixed)] * 1000)),
        written(arrow.ListArray.from_arrays(np.arange(100_001), coded), store_schema=False),
    )
    assert all("9.3 GiB of text once it is expanded" in message for message in messages[:3])
    assert "unpacks to more than the limit" in messages[3]
    assert "more than the limit of 8 GiB" in messages[4]
    assert "without any value: text" in messages[5]


def test_a_workbook_with_a_far_cell_or_a_long_text_in_many(refusals, saved):
    far = pytest.importorskip("openpyxl").Workbook()
    far.active["A1"] = far.active["XFD1048576"] = "y"
    long = WRITERS["xls"](pd.DataFrame({"y": ["x" * 30_000] * 20_000}))
    for message in refusals(saved(far.save), long):
        assert "more than the limit of 500 times its size" in message
