"""Input that once ran without end, flooded the terminal or could not be run again."""

import json
import os
import sys
from pathlib import Path

import pytest
from fixtures.bench import TABLE, capped, invoke, results, write, write_table

import bolasso
from bolasso.errors import InputError
from bolasso.plugins.registry import installed

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit, and any file name")
SELECT = "select", "table.csv", "--target", "y", "--jobs", "1"
ANCHORS = f"title: &a {'x' * 90}\ndefaults: {{rule: &b [{'*a, ' * 200}]}}\n"
HUGE = "[" + "*b, " * 200 + "]"
PLUGIN = """
import bolasso
class Autumn(bolasso.Rule):
    name = "autumn"
    def select(self, record):
        return record.reaching(0.9)
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, plugins):
    monkeypatch.chdir(tmp_path)
    write_table()


@pytest.mark.parametrize(
    "method",
    [
        f"{{rule: {HUGE}}}",
        f"{{rule: auto, alphas: {HUGE}}}",
        f"{{rule: {{name: threshold, threshold: {HUGE}}}}}",
        f"{{rule: {'y' * 100_000}}}",
        "{standardize: '" + "z\n\n  " * 10_000 + "'}",
    ],
    ids=["component", "grid", "parameter", "name", "lines"],
)
def test_a_huge_value_gets_a_short_message(method):
    write(f"{ANCHORS}data: {{file: table.csv, target: y}}\nmethods: {{A: {method}}}")
    done = invoke("check", "run.yaml")
    assert (done.exit_code, done.stderr.startswith("Error: run.yaml, line 4: ")) == (2, True)
    assert len(done.stderr) < 1000
    with pytest.raises(InputError, match="line 4") as caught:
        bolasso.run_experiment("run.yaml")
    assert len(str(caught.value)) < 1000


@on_linux
def test_many_mistakes_behind_aliases_get_a_few_lines_in_time():
    wrong = ", ".join(f"key{number}: 1" for number in range(400))
    others = "".join(f"  M{number}: *a\n" for number in range(400))
    write(f"data: {{dataset: diabetes}}\nmethods:\n  A: &a {{{wrong}}}\n{others}")
    done = capped("check", "run.yaml")
    assert (done.returncode, done.stderr.count("unknown key")) == (2, 5)


@on_linux
@pytest.mark.parametrize("command", ["check", "select"])
def test_the_memory_guard_counts_the_replicates_that_will_run(command):
    endless = "{name: splitting, partitions: 1000000000}"
    if command == "check":
        done = capped(
            "check", write(TABLE.replace("pairs", f"{{name: projected, inner: {endless}}}"))
        )
    else:
        done = capped(*SELECT, "--resampler", endless)
    assert done.returncode == 2
    assert "4,000,000,000 replicates" in done.stderr
    assert "GiB of memory" in done.stderr


def test_it_does_not_count_replicates_that_will_not_run():
    assert invoke(*SELECT, "--resampler", "none", "--replicates", 10**9).exit_code == 0


def test_a_saved_config_names_the_plugin_that_it_lacks():
    flags = "--plugin", write(PLUGIN, "mine.py"), "--rule", "autumn", "--replicates", 4
    assert invoke(*SELECT, *flags, "--out", "out").exit_code == 0
    installed.cache_clear()
    error = invoke("run", "out/config.yaml").stderr
    assert 'the rule "autumn" comes from a plugin that is missing' in error
    assert f"--plugin {Path('mine.py').resolve()}." in error
    assert "Did you mean" not in error
    with pytest.raises(InputError, match=r"missing\. Load it with bolasso\.register"):
        bolasso.run_experiment("out/config.yaml")
    assert invoke("check", "out/config.yaml", "--set", "methods.Bolasso.rule=auto").exit_code == 0

    manifest = json.loads(Path("out/manifest.json").read_text())
    manifest["plugins"][0]["package"] = "bolasso-seasons 2.0"
    write(json.dumps(manifest), "out/manifest.json")
    assert "Install bolasso-seasons 2.0" in invoke("check", "out/config.yaml").stderr

    installed.cache_clear()
    Path("out/manifest.json").unlink()
    assert "If it comes from a plugin" in invoke("check", "out/config.yaml").stderr


def test_a_config_in_cp1252_runs_with_a_warning():
    write_table(names=["größe", "b", "c"])
    Path("run.yaml").write_bytes(TABLE.replace("target: y", "target: größe").encode("cp1252"))
    done = invoke("check", "run.yaml")
    assert (done.exit_code, "read as cp1252" in done.stderr) == (0, True)
    with pytest.warns(UnicodeWarning, match="cp1252"):
        assert bolasso.run_experiment("run.yaml", jobs=1).results["A"].labels.target == "größe"


@on_linux
def test_file_names_that_are_not_utf_8_are_saved_and_run_again():
    names = [os.fsdecode(name) for name in (b"caf\xe9/\xe9.csv", b"caf\xe9/\xe8.csv")]
    for seed, name in enumerate(names):
        write_table(name, seed)
    sweep = "--set", f"sweep.data.file=[{', '.join(names)}]"
    figure = "--set", "figures.f={metric: intercept, x: data.file}"
    assert invoke("run", write(TABLE), *sweep, *figure, "--out", "one", "--jobs", 1).exit_code == 0
    assert invoke("run", "one/config.yaml", "--out", "two", "--jobs", 1).exit_code == 0
    assert results("one") == results("two")
    assert bolasso.load_experiment("two").table["data.file"].nunique() == 2
