import pytest
from fixtures.bench import Rig, write_table


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory, but for table.csv."""
    monkeypatch.chdir(tmp_path)
    write_table()
    return tmp_path


@pytest.fixture
def rig(here, plugins):
    return Rig()
