import numpy as np
import pytest

from bolasso.tables.reader import read_source
from bolasso.tables.source import TableSource


def read(folder, file, target, *drop):
    return read_source(TableSource(file=file, target=target, drop=list(drop)), folder)


@pytest.mark.parametrize(
    ("arguments", "shape", "classes"),
    [
        (("bodyfat.csv", "DEXfat"), (71, 9), None),
        (("colon.csv.gz", "tumor"), (62, 2000), ("0", "1")),
        (("eyedata.csv", "TRIM32"), (120, 200), None),
        (("gasoline.csv", "octane"), (60, 401), None),
        (("hitters.csv", "Salary"), (263, 19), None),
        (("pima.csv", "diabetes"), (768, 8), ("neg", "pos")),
        (("riboflavin.csv.gz", "y"), (71, 4088), None),
        (("raw/winequality-red.csv", "quality"), (1599, 11), None),
        (("raw/communities.data", "last", "1-5"), (1994, 100), None),
    ],
)
def test_shapes(shared_data, arguments, shape, classes):
    table = read(shared_data, *arguments)
    assert (table.X.shape, table.classes) == (shape, classes)


@pytest.mark.parametrize(
    ("name", "columns"), [("diabetes", ["y"]), ("prostate", ["lpsa", "train"])]
)
def test_a_raw_file_equals_its_clean_copy(shared_data, name, columns):
    raw, clean = (read(shared_data, x, *columns) for x in (f"raw/{name}.data", f"{name}.csv"))
    assert np.array_equal(raw.X, clean.X)
    assert np.array_equal(raw.y, clean.y)


def test_ames(shared_data):
    table = read(shared_data, "raw/AmesHousing.txt", "SalePrice")
    assert len(table.y) == 2930
    assert len(set(table.sources)) == 79
    assert {"Order", "PID"}.isdisjoint(table.sources)
    assert {"Year Built", "Garage Type=NA"} <= set(table.names)
