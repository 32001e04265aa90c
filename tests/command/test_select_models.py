"""Tables that call for another model than least squares, through the command and a config."""

import json
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import planted
from click.testing import CliRunner

from bolasso import load_experiment
from bolasso.command import main

TRUE = ["x1", "x2", "x3"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(truth, **columns):
    frame = pd.DataFrame(truth.X[:, :6], columns=[f"x{j}" for j in range(1, 7)])
    frame.assign(**columns).to_csv("data.csv", index=False)


def select(*flags):
    words = ["select", "data.csv", "--target", "y", "--replicates", "12", "--jobs", "1", *flags]
    return CliRunner().invoke(main, words)


def answer(*flags):
    done = select("--format", "json", *flags)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def predicted():
    done = CliRunner().invoke(main, "predict out data.csv")
    return pd.read_csv(StringIO(done.stdout))["prediction"], done.stderr


def test_an_event_gives_cox_and_a_config_that_reruns():
    truth, y = planted(loss="cox")
    write(truth, y=y["time"], status=1 * y["event"])
    found = answer("--event", "status", "--out", "out")
    assert (found["selected"], found["task"]) == (TRUE, "survival")
    assert found["n_events"] == y["event"].sum()
    first = found["variables"][0]
    assert first["hazard_ratio"] == pytest.approx(np.exp(first["coefficient"]))
    risks, remarks = predicted()
    np.testing.assert_allclose(
        risks, truth.X[:, :3] @ [v["coefficient"] for v in found["variables"]]
    )
    assert f"concordance {found['concordance']:.4g}" in remarks
    assert CliRunner().invoke(main, "run out/config.yaml --out again --jobs 1").exit_code == 0
    assert Path("again/results.csv").read_text() == Path("out/results.csv").read_text()


def test_labels_are_classes_and_codes_are_when_asked():
    truth, codes = planted(loss="multinomial")
    write(truth, y=np.array(["a", "b", "c"])[codes.astype(int)])
    labelled = answer("--out", "out")
    (saved,) = load_experiment("out").results.values()
    assert saved.intercept.tolist() == labelled["intercept"]
    write(truth, y=10 * codes)
    coded = answer("--loss", "multinomial")
    assert (labelled["classes"], coded["classes"]) == (["a", "b", "c"], ["0", "10", "20"])
    assert labelled["selected"] == TRUE
    assert labelled["variables"] == coded["variables"]


def test_huber_names_the_line_of_a_slipped_decimal_point():
    truth, y = planted()
    y[17], y[2] = 1000, np.nan
    write(truth, y=y)
    found = answer("--loss", "huber")
    assert found["selected"] == TRUE
    assert found["downweighted"][0] == {"row": 18, "line": 19, "weight": pytest.approx(0, abs=0.01)}
    assert "row 18 (line 19)" in select("--loss", "huber").stderr


def test_an_exposure_is_the_offset_of_its_logarithm_in_any_unit():
    truth, y = planted(loss="poisson", offset=1, snr=0.5)
    write(truth, y=y, days=np.exp(truth.offset), years=np.exp(truth.offset) / 365, log=truth.offset)
    days = answer("--exposure", "days", "--drop", "years", "--drop", "log", "--out", "out")
    assert predicted()[0].sum() == pytest.approx(y.sum())
    years = answer("--exposure", "years", "--drop", "days", "--drop", "log")
    log = answer("--offset", "log", "--loss", "poisson", "--drop", "8-9")
    assert days["selected"] == years["selected"] == log["selected"] == TRUE
    assert days["intercept"] == pytest.approx(log["intercept"])
    assert days["intercept"] == pytest.approx(years["intercept"] - np.log(365))


def test_a_factor_of_many_small_effects_is_found_as_a_whole():
    truth, y = planted(snr=1)
    levels = np.arange(300) % 15
    write(truth, y=y + 0.7 * (-1) ** levels, district=[f"d{level}" for level in levels])
    found = answer("--whole-factors", "--feature-groups", "{pair: [x1, x6]}")
    assert found["selected_groups"] == ["pair", "x2", "x3", "district"]
    assert sum(name.startswith("district=") for name in found["selected"]) >= 14
    assert "district (as a whole)" in select("--whole-factors").stdout


def test_positive_leaves_out_a_negative_effect():
    truth, y = planted(positive=True)
    write(truth, y=y - truth.X[:, 5])
    assert (answer()["selected"], answer("--positive")["selected"]) == ([*TRUE, "x6"], TRUE)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--loss cox", "--event"),
        ("--event flag --loss huber", "--loss cox"),
        ("--exposure days --loss squared", "--loss poisson"),
        ("--loss logistic", "--loss multinomial"),
        ("--loss multinomial --weights flag", "--loss logistic"),
        ("--loss multinomial --weights lone", 'class "2" has a single row'),
        ("--loss multinomial --positive", "--positive has no meaning"),
        ("--loss multinomial --offset days", "offset has no meaning"),
        ("--feature-groups [1,2]", "one label per column"),
    ],
)
def test_what_has_no_meaning_is_refused_in_flags(flags, words):
    y = np.arange(300) % 3
    write(planted()[0], y=y, flag=1 * (y < 2), lone=1 * (y < 2) + (np.arange(300) == 2), days=y + 1)
    done = select(*flags.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
