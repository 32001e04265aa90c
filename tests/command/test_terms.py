"""Each interface words a setting in its own terms, and its advice works there."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import bolasso
from bolasso.command import main
from bolasso.core.messages import in_yaml, worded
from bolasso.errors import InputError, UnitsFailedError

QUICK = ["--jobs", "1", "--replicates", "8"]
CONFIG = "data: {file: data.csv, target: y}\nfigures: {}\ndefaults: {n_replicates: 8}\nmethods: "


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 12))).add_prefix("x")
    frame.assign(y=frame.x0 * 3 + frame.pop("x11"), rare=np.eye(60)[0]).to_csv(
        "data.csv", index=False
    )


def invoke(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def select(*flags):
    return invoke("select", "data.csv", "--target", "y", *QUICK, *flags)


def test_a_note_is_worded_for_each_reader_and_keeps_its_setting_on_disk():
    done = select("--resampler", "pairs", "--format", "json", "--out", "flags")
    Path("run.yaml").write_text(CONFIG + "{A: {resampler: pairs}, B: {}}")
    ran = invoke("run", "run.yaml", "--out", "yaml", "--jobs", "1")
    notes = " ".join(note["text"] for note in json.loads(done.stdout)["notes"])
    for text in (done.stderr, notes, Path("flags/report.html").read_text()):
        assert "--resampler residuals" in text
    for name in ("report.html", "manifest.json"):
        assert "`resampler: residuals`" in Path("yaml", name).read_text()
    assert "`resampler: residuals`" in ran.stderr
    loaded = bolasso.load_experiment("flags").results["Bolasso"]
    assert 'resampler="residuals"' in repr(loaded)
    assert any("`resampler: residuals`" in worded(note.text, in_yaml) for note in loaded.notes)


@pytest.mark.parametrize("saving", [[], ["--out", "out"]])
def test_the_flags_that_an_error_advises_cure_it(saving):
    refused = select("--rule", "stability", "--resampler", "pairs", *saving)
    assert refused.exit_code == 2
    advice = shlex.split(re.search(r"Use (--.*)\.", refused.stderr)[1])
    assert select("--rule", "stability", *advice).exit_code == 0


def test_the_yaml_that_an_error_advises_cures_it():
    Path("run.yaml").write_text(CONFIG + "{A: {rule: stability, resampler: pairs}}")
    with pytest.raises(UnitsFailedError) as caught:
        bolasso.run_experiment("run.yaml", "out", jobs=1)
    assert str(caught.value) in invoke("run", "run.yaml", "--out", "out").stderr
    advice = re.search(r"`(.*)`", str(caught.value))[1]
    Path("run.yaml").write_text(CONFIG + f"{{A: {{rule: stability, {advice}}}}}")
    assert invoke("check", "run.yaml").exit_code == 0


def test_the_arguments_of_a_run_are_flags_or_python():
    Path("run.yaml").write_text(CONFIG + "{A: {}}")
    Path("out").mkdir()
    Path("out/results.csv").touch()
    assert "another --out, or add --overwrite" in invoke("run", "run.yaml", "--out", "out").stderr
    with pytest.raises(InputError, match='another "out", or add overwrite=True'):
        bolasso.run_experiment("run.yaml", "out")


def test_only_settings_become_flags():
    Path("data.csv").write_text('a,"the option ""drop""",y\n1,2,3\n4,5,6\n')
    error = invoke("select", "data.csv").stderr
    assert "--target" in error
    assert "--drop" not in error
