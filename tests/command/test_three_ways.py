"""On files as people pass them around, the command, a config and a frame agree."""

import io

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

import bolasso
from bolasso.command import main

#: The target, the columns to drop, and what pandas needs to be told of each file.
FILES = {
    "diabetes.data": ("Y", [], {"sep": "\t"}),
    "prostate.data": ("lpsa", [], {"sep": "\t"}),
    "winequality-red.csv": ("quality", [], {"sep": ";"}),
    "communities.data": (
        "column_128",
        [f"column_{j}" for j in range(1, 6)],
        {"names": [f"column_{j}" for j in range(1, 129)], "na_values": "?"},
    ),
    "AmesHousing.txt": ("SalePrice", [], {"sep": "\t", "keep_default_na": False, "na_values": ""}),
}


@pytest.mark.filterwarnings("ignore::bolasso.errors.SelectionWarning")
@pytest.mark.parametrize("file", FILES)
def test_the_same_selection_and_predictions(shared_data, tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)
    target, drop, options = FILES[file]
    lines = (shared_data / "raw" / file).read_bytes().splitlines(keepends=True)
    header, rows = ([], lines) if "names" in options else (lines[:1], lines[1:])
    (tmp_path / "old").write_bytes(b"".join(header + [x for i, x in enumerate(rows) if i % 5]))
    (tmp_path / "new").write_bytes(b"".join(header + rows[::5]))
    old, new = (pd.read_csv(x, **options) for x in ("old", "new"))
    model = bolasso.Bolasso(n_replicates=8, random_state=0)
    model.fit(old.drop(columns=[target, *drop]), old[target])

    flags = ["--target", target, "--replicates", "8", "--jobs", "1", "--out", "answer"]
    done = CliRunner().invoke(main, ["select", "old", *flags, *(f"--drop={x}" for x in drop)])
    assert done.exit_code == 0, done.stderr
    data = {"file": "old", "target": target, "drop": drop}
    config = {"data": data, "methods": {"Bolasso": {"n_replicates": 8}}, "figures": {}}
    (tmp_path / "run.yaml").write_text(yaml.safe_dump(config))
    for experiment in (
        bolasso.load_experiment("answer"),
        bolasso.run_experiment("run.yaml", "run"),
    ):
        result = experiment.results["Bolasso"]
        assert result.selected == model.result_.selected != []
        assert np.array_equal(result.frequencies, model.frequencies_)

    done = CliRunner().invoke(main, ["predict", "answer", "new"])
    assert done.exit_code == 0, done.stderr
    found = pd.read_csv(io.StringIO(done.stdout))["prediction"]
    np.testing.assert_allclose(found, model.predict(new.drop(columns=[target, *drop])), rtol=1e-9)
