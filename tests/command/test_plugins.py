"""Plugins on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from references import regression

from bolasso.command import main
from bolasso.plugins.registry import installed

PARTS = '''
from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Gt

import bolasso
from bolasso.solvers.cd import CoordinateDescent

@dataclass
class Gamma(bolasso.Resampler):
    """Weight the rows by gamma variates, in a sentence that is much too long for one line of
    a terminal.

    This paragraph is not listed.
    """
    name = "gamma"
    shape: Annotated[float, Gt(0)] = 1.0

    def draw(self, data, rng):
        return bolasso.Replicate(weights=rng.gamma(self.shape, size=data.n))

@dataclass
class Relay(bolasso.Solver):
    name = "relay"

    def solve(self, data):
        return CoordinateDescent().solve(data)

class Half(bolasso.Rule):
    name = "half"

    def __init__(self, share=0.5):
        self._share = share

    def select(self, record):
        return record.reaching(self._share)

class Strict(bolasso.Criterion):
    name = "strict"

    def score(self, fit, data):
        return data.loss.misfit(fit.deviance, data.n) + 15 * fit.k

class Eye(bolasso.DataGenerator):
    name = "eye"

    def generate(self, rng):
        return bolasso.Truth(rng.standard_normal((50, 4)), np.array([3.0, 0, 0, 0]))
'''
CONFIG = """
data: {generator: eye}
repetitions: 2
figures: {}
methods:
  Mine:
    resampler: {name: projected, inner: {name: gamma, shape: 2}}
    rule: {name: half, share: 0.6}
    solver: relay
    alpha: strict
    alphas: 5
    n_replicates: 4
"""


@pytest.fixture
def command(tmp_path, monkeypatch, plugins):
    """Run the command as a new process would, in a folder that has parts.py and run.yaml."""
    monkeypatch.chdir(tmp_path)
    Path("parts.py").write_text(PARTS)
    Path("run.yaml").write_text(CONFIG)

    def run(line, **environment):
        installed.cache_clear()
        return CliRunner().invoke(main, line, env=environment, catch_exceptions=False)

    return run


def test_the_listing_shows_summary_provider_and_parameters(command):
    listing = " ".join(command("plugins --plugin parts.py").stdout.split())
    assert "line of a terminal. [parts.py] shape = 1.0: number > 0 given" in listing
    assert "relay [parts.py] Rules" in listing
    assert "half [parts.py] share = 0.5 intersection" in listing


def test_the_listing_fits_the_terminal(command):
    lines = command("plugins --plugin parts.py", COLUMNS="60").stdout.splitlines()
    assert 50 < max(map(len, lines)) <= 60


def test_the_listing_survives_faulty_plugins(command, tmp_path, monkeypatch):
    info = tmp_path / "faulty-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: faulty\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[bolasso]\nlost = absent\n")
    monkeypatch.syspath_prepend(tmp_path)
    Path("odd.py").write_text(
        "import bolasso, dataclasses\n"
        "@dataclasses.dataclass\n"
        "class Odd(bolasso.Rule):\n"
        "    '\\x1b[2J'\n"
        "    name = 'auto'\n"
        "    size: int = dataclasses.field(default_factory=lambda: 1 / 0)\n"
    )
    result = command("plugins --plugin odd.py")
    assert result.exit_code == 0
    assert "cannot be read: ZeroDivisionError" in result.stdout
    assert r"\x1b[2J" in result.stdout
    assert "faulty 1.0 (lost) failed to load: ModuleNotFoundError" in result.stderr
    assert "(builtin-rules) and odd.py" in result.stderr


def test_a_broken_file_is_an_error_after_the_listing(command):
    Path("broken.py").write_text("import absent\n")
    result = command("plugins --plugin broken.py --plugin parts.py")
    assert result.exit_code == 2
    assert "gamma" in result.stdout
    assert "broken.py failed to load: ModuleNotFoundError" in result.stderr


def test_every_kind_works_by_name_in_a_config_and_in_other_processes(command):
    for jobs in (1, 2):
        result = command(f"run run.yaml --plugin parts.py --jobs {jobs} --out jobs{jobs}")
        assert result.exit_code == 0, result.stderr
    assert Path("jobs1/results.csv").read_bytes() == Path("jobs2/results.csv").read_bytes()


def test_a_setting_that_a_plugin_renames_still_tells_results_apart(command):
    line = "run run.yaml --plugin parts.py --jobs 1 --out results"
    assert command(line).exit_code == 0
    assert command(f"{line} --set methods.Mine.rule.share=0.9").exit_code == 2


def test_select_takes_a_resampler_from_a_file(command):
    table = np.column_stack(regression(80, 4, k=2))
    np.savetxt("table.csv", table, delimiter=",", header="a,b,c,d,y", comments="")
    result = command(
        "select table.csv --target y --resampler gamma --plugin parts.py --format json"
    )
    assert json.loads(result.stdout)["selected"] == ["a", "b"]


def test_a_wrong_parameter_gets_its_line(command):
    Path("run.yaml").write_text(CONFIG.replace("shape: 2", "shape: -2"))
    result = command("check run.yaml --plugin parts.py")
    assert result.exit_code == 2
    assert "line 7" in result.stderr
    assert '"shape" of the resampler "gamma" should be greater than 0' in result.stderr


@pytest.mark.parametrize(
    "line",
    [
        "plugins: [marker.py]",
        "defaults: {resampler: marker.py}",
        "defaults: {resampler: 'marker:Marker'}",
        "defaults: {resampler: !!python/name:marker.Marker ''}",
    ],
)
def test_a_config_alone_runs_no_code(command, tmp_path, monkeypatch, line):
    monkeypatch.syspath_prepend(tmp_path)
    Path("marker.py").write_text("open('ran', 'w').close()\n")
    Path("run.yaml").write_text(f"data: {{dataset: diabetes}}\n{line}\n")
    assert command("run run.yaml").exit_code == 2
    assert not Path("ran").exists()
