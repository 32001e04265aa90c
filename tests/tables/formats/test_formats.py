import gzip
import sys
from datetime import date
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from bolasso.core import memory
from bolasso.errors import SettingError
from bolasso.tables import limits
from bolasso.tables.reader import from_frame, read_source
from bolasso.tables.source import TableSource

X = np.array([[0, 1.234, 0], [2, 0, 0], [0, 0, 1 / 3], [5, 4.567, 0]])
Y = [1.5, -2, 7, 0.25]
ROWS = [["a", "b", "c", "y"], *np.column_stack([X, Y]).tolist()]


@pytest.fixture
def workbook(saved):
    def workbook(**sheets):
        book = pytest.importorskip("openpyxl").Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        return saved(book.save)

    return workbook


def test_the_sheet_with_the_target_is_read(read, workbook, said):
    placed = [["A title"], [], *([None, *row] for row in ROWS)]
    table = read(workbook(Notes=[["Read me"]], Codes=[["p", "q"]] * 4, Data=placed))
    assert table.names == ("a", "b", "c")
    np.testing.assert_allclose(table.X, X, rtol=1e-15)
    assert 'Read the sheet "Data"' in said(table)


def test_a_choice_of_sheet(read, refusal, workbook):
    book = workbook(First=ROWS, Second=ROWS[:4])
    assert [read(book, sheet=sheet).n_read for sheet in (None, "second", 3)] == [4, 3, 3]
    assert 'Did you mean "Second"?' in refusal(book, sheet="Secnd")


def test_typed_cells_and_numbers_stored_as_text(read, refusal, workbook):
    rows = [["day", "on", "a", "y"]]
    rows += [[date(2020, 1, i + 1), i > 1, a, Y[i]] for i, a in enumerate([1, "2.5", "#N/A", 4])]
    table = read(workbook(Data=rows))
    assert table.names == ("on=TRUE", "a")
    assert table.X[:, 1].tolist() == [1, 2.5, 2.5, 4]
    rows[3][2] = "oops"
    assert 'sheet "Data", row 4, column "a"' in refusal(workbook(Data=rows))


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "count": pd.array([1, None, 2, 9], dtype="Int64"),
            "grade": pd.Categorical([1, 2, 1, 3]),
            "region": ["NA", "EU", None, "EU"],
            "flag": [True, False, True, True],
            "when": pd.date_range("2020-01-01", periods=4, tz="UTC"),
            "y": Y,
        }
    )


def assert_frame(table):
    assert table.X[:, 0].tolist() == [1, 2, 2, 9]
    assert table.names[-3:] == ("region=NA", "region=(missing)", "flag=True")


def test_a_frame_is_encoded_and_left_as_it_is(frame):
    before = frame.copy()
    table = from_frame(frame, TableSource(file="frame", target="y"))
    assert_frame(table)
    assert table.names[:3] == ("count", "grade=2", "grade=3")
    pd.testing.assert_frame_equal(frame, before)


def test_parquet(read, refusal, saved, frame):
    pytest.importorskip("pyarrow")
    data = saved(frame.set_index("y").to_parquet)
    assert_frame(read(data))
    assert "cannot be read as a Parquet file" in refusal(data[:-20])


def test_a_missing_extra_says_how_to_install_it(refusal, workbook, monkeypatch):
    book = workbook(Data=ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert 'pip install "bolasso[excel]"' in refusal(book)
    assert 'pip install "bolasso[parquet]"' in refusal(b"PAR1\x15\0PAR1")


@pytest.mark.parametrize(
    ("save", "matrix"),
    [
        (np.save, X),
        (np.savez_compressed, X),
        (io.mmwrite, X),
        (np.savetxt, X),
        (io.mmwrite, sparse.coo_array(X)),
        (sparse.save_npz, sparse.csr_matrix(X)),
        (sparse.save_npz, sparse.coo_array(X)),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_matrix_with_its_response_in_a_second_file(read, saved, tmp_path, save, matrix, pack):
    np.save(tmp_path / "y.npy", Y)
    table = read(pack(saved(save, matrix)), target=None, response_file="y.npy")
    assert sparse.issparse(table.X) == sparse.issparse(matrix)
    assert np.array_equal(sparse.csc_array(table.X).toarray(), X)
    assert table.names == ("column_1", "column_2", "column_3")
    assert table.y.tolist() == Y


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("1.5\n-2\n7\n0.25\n", None),
        ("1.5 -2 7 0.25\n", None),
        ("yield\n1,5\n-2\n7,0\n0,25\n", None),
        (",yield\n0,1.5\n1,-2\n2,7\n3,0.25\n", None),
        ("other,yield\n3,1.5\n1,-2\n2,7\n3,0.25\n", "yield"),
    ],
)
def test_forms_of_the_response_file(read, saved, tmp_path, text, target):
    (tmp_path / "y.txt").write_text(text)
    table = read(saved(np.save, X), target=target, response_file="y.txt")
    assert table.y.tolist() == Y
    assert table.target == ("yield" if "yield" in text else "y")


def test_faults_of_the_response_file_name_it(refusal, saved, tmp_path):
    options = {"content": saved(np.save, X), "response_file": "y.txt"}
    (tmp_path / "y.txt").write_text("1\n2\n3\n")
    assert "y.txt has 3 rows, but t.csv has 4. Its rows and columns may be" in refusal(**options)
    (tmp_path / "y.txt").write_text("1\n2\nx\n4\n")
    assert 'y.txt, line 3, column "y": "x"' in refusal(**options)


def test_an_npz_file_with_x_and_y(read, saved):
    table = read(saved(np.savez, X=X, y=np.array(list("uvvu"))), target=None)
    assert np.array_equal(table.X, X)
    assert table.classes == ("u", "v")


@pytest.mark.parametrize("missing", ["fill", "drop"])
def test_a_sparse_design_is_treated_like_a_dense_one(read, saved, missing):
    rng = np.random.default_rng(0)
    dense = rng.integers(3, size=(20, 7)).astype(float)
    dense[:, 1], dense[:, 6] = 0, rng.normal(size=20)
    dense[:, 5] = 2 * dense[:, 6]
    dense[3, 2] = dense[5, 6] = np.nan
    options = {"target": "last", "categorical": ["1"], "drop": ["4"], "missing": missing}
    expected = read(saved(np.save, dense), **options)
    table = read(saved(sparse.save_npz, sparse.csr_array(dense)), **options)
    assert np.array_equal(table.X.toarray(), expected.X)
    assert (table.names, table.notes) == (expected.names, expected.notes)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_pickles_are_never_loaded(refusal, saved, save):
    assert "pickled" in refusal(saved(save, np.array([Trap()], dtype=object)))


def test_arrays_that_are_no_tables(refusal, saved):
    assert "shape (2, 2, 2)" in refusal(saved(np.save, np.ones((2, 2, 2))))
    assert "complex128" in refusal(saved(np.save, X * 1j))
    assert "the arrays a, b" in refusal(saved(np.savez, a=X, b=X))
    assert "cut short" in refusal(saved(np.save, X)[:-8])


def test_a_damaged_matrix_market_file(refusal):
    market = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 3\n2 2 1\n"
    assert "line 3: a zero byte" in refusal(market.replace("3\n", "3\0"))
    assert "cut short" in refusal(market[:-6])


def test_sparse_indices_out_of_range(refusal, saved):
    parts = {"data": [1.0], "indices": [99], "indptr": [0, 1, 1], "shape": [2, 2]}
    assert "cannot be read as an npz file" in refusal(saved(np.savez, format=b"csr", **parts))


def test_a_declared_size_is_refused_before_anything_is_read(refusal):
    market = "%%MatrixMarket matrix coordinate real general\n999999999999 5 1\n1 1 1\n"
    assert "999,999,999,999 rows; the limit is" in refusal(market)
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(stream := BytesIO(), header)
    assert "cells; the limit is" in refusal(stream.getvalue())


def test_limits_on_bytes(refusal, monkeypatch):
    text = b"a,y\n" + b"1,2\n" * 100_000
    monkeypatch.setattr(limits, "EXPANSION_FROM", 1000)
    assert "500 times its size" in refusal(gzip.compress(text))
    monkeypatch.setattr(limits, "MAX_BYTES", 2000)
    assert "more than the limit" in refusal(text)
    assert "more than the limit" in refusal(gzip.compress(text[:4000]))


def test_the_limit_on_cells_holds_after_encoding(refusal, csv_of, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 200)
    message = refusal(csv_of(town=list("abcdefghij") * 4))
    assert "with its indicators, has 360 cells" in message
    assert '"town"' in message


def test_a_table_that_cannot_fit_in_memory(refusal, csv_of, monkeypatch):
    monkeypatch.setattr(memory, "_NEGLIGIBLE", 0)
    monkeypatch.setattr(memory, "available", lambda: 2000)
    assert "GiB of memory" in refusal(csv_of(a=[1, 2] * 100, y=[3, 4] * 100))


def test_standard_input(tmp_path):
    source = TableSource(file="-", target="y")
    assert read_source(source, tmp_path, gzip.compress(b"a,y\n1,2\n3,5\n0,1\n")).y.tolist() == [
        2,
        5,
        1,
    ]
    with pytest.raises(ValueError, match="standard input is empty"):
        read_source(source, tmp_path, b"")


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("dta.csv", 'Did you mean "data.csv"'),
        (".", "is a folder"),
        ("a/b", "no folder"),
        ("\0", "opened"),
    ],
)
def test_a_path_that_is_no_file(tmp_path, file, expected):
    (tmp_path / "data.csv").touch()
    with pytest.raises(SettingError, match=expected) as caught:
        read_source(TableSource(file=file, target="y"), tmp_path)
    assert caught.value.keys == ("file",)
