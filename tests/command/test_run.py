from pathlib import Path

import pytest
from fixtures.bench import SIMULATION, TABLE, invoke, write, write_table

import bolasso


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_quickstart_shows_the_lasso_beside_the_bolasso():
    outcome = invoke("run", "quickstart")
    assert outcome.exit_code == 0
    assert "Side by side" in outcome.stdout
    assert "Saved in" in outcome.stderr
    assert "Saved in" not in outcome.stdout
    fits = bolasso.load_experiment("results/quickstart").results
    assert fits["Bolasso"].selected == ["sex", "bmi", "bp", "s3", "s5"]
    assert set(fits["Lasso"].selected) > set(fits["Bolasso"].selected)
    assert Path("results/quickstart/frequencies.png").read_bytes().startswith(b"\x89PNG")


def test_a_simulation_prints_its_means():
    outcome = invoke("run", write(SIMULATION), "--jobs", 1)
    assert outcome.exit_code == 0
    assert [line.split()[0] for line in outcome.stdout.splitlines()] == ["method", "A", "B"]


def test_files_start_from_the_config_and_those_of_set_from_the_working_directory():
    write_table("sub/table.csv", names="abc")
    write_table("table.csv", names="uvw")
    write(TABLE, "sub/run.yaml")
    invoke("run", "sub/run.yaml", "--out", "own")
    invoke("run", "sub/run.yaml", "--out", "set", "--set", "data.file=table.csv")
    assert bolasso.load_experiment("own").results["A"].names == tuple("abc")
    assert bolasso.load_experiment("set").results["A"].names == tuple("uvw")


def test_set_reaches_into_components_lists_and_labels_with_dots():
    write_table()
    write(TABLE.replace("A: {resampler: pairs}", "v1.2: {rule: threshold, alphas: [1, 0.5]}"))
    changes = "methods.v1.2.rule.threshold=0.75", "methods.v1.2.alphas.1=1e-2", "methods.New="
    experiment = bolasso.run_experiment("run.yaml", overrides=changes)
    assert list(experiment.results) == ["v1.2", "New"]
    result = experiment.results["v1.2"]
    assert (result.threshold, result.alphas.tolist()) == (0.75, [1, 0.01])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quickstrat"], 'Did you mean "quickstart"?'),
        (["run", "."], "is a folder"),
        (["run", "quickstart", "--jobs", "0"], "-1 for all"),
        (["run", "quickstart", "--scheduler", ""], "address is empty"),
        (["draw", "."], "holds no finished experiment"),
    ],
)
def test_wrong_arguments(arguments, message):
    outcome = invoke(*arguments)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert not list(Path().iterdir())
