"""A metric from a plugin: in experiments, in their folders, and under the contract."""

from pathlib import Path

import numpy as np
import pytest
from fixtures.bench import SIMULATION, TABLE, invoke, write, write_table

from bolasso import Metric, load_experiment, testing
from bolasso.plugins.registry import installed

PLUGIN = """
from dataclasses import dataclass
import numpy as np
import bolasso

@dataclass(frozen=True)
class Error(bolasso.Metric):
    name, label, needs_truth = "error", "cost in $ and $", True
    scale: float = 1.0

    def measure(self, model):
        X = model.truth.draw_design(model.test_stream())
        return self.scale * np.mean((model.predict(X) - X @ model.truth.coef) ** 2)

class Sizes(bolasso.Metric):
    name, per_variable = "sizes", True

    def measure(self, model):
        return model.coef * model.support
"""
BOTH = "[prediction_error, coefficient, sizes, {name: error, scale: 2}]"
CONFIG = f"{SIMULATION}metrics: {BOTH}\npath_metrics: {BOTH}\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, plugins):
    monkeypatch.chdir(tmp_path)
    write(PLUGIN, "mine.py")


def run(text, *more):
    return invoke("run", write(text), "--plugin", "mine.py", "--out", "out", "--jobs", 1, *more)


def test_it_is_recorded_like_a_built_in_and_draws_without_its_plugin():
    done = run(CONFIG + "figures: {cost: {metric: error, by: method}}")
    assert done.exit_code == 0, done.stderr
    installed.cache_clear()
    experiment = load_experiment("out")
    values = {name: rows["value"].to_numpy() for name, rows in experiment.table.groupby("metric")}
    assert len(values["error"]) == 2 * (1 + 6)
    np.testing.assert_allclose(values["error"], 2 * values["prediction_error"], rtol=1e-8)
    np.testing.assert_array_equal(values["sizes"], values["coefficient"])
    assert experiment.draw("again")[0].read_bytes() == Path("out/cost.png").read_bytes()


def test_its_parameters_and_its_code_tell_saved_work_apart():
    assert run(CONFIG).exit_code == 0
    assert "Reusing" in run(CONFIG).stderr
    assert "--overwrite" in run(CONFIG.replace("scale: 2", "scale: 3")).stderr
    write(PLUGIN.replace("** 2", "** 4"), "mine.py")
    installed.cache_clear()
    assert "--overwrite" in run(CONFIG).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE + "metrics: error", '"error" needs a known truth'),
        (SIMULATION + "metrics: [error, {name: error, scale: 2}]", "named twice"),
        (SIMULATION + "metrics: [{name: error, scal: 2}]", 'Did you mean "scale"'),
        (SIMULATION + "metrics: [log_theta]", "Move it to design_metrics"),
    ],
)
def test_a_mistake_names_its_line(text, cause):
    write_table()
    done = run(text)
    assert (done.exit_code, done.stderr.startswith("Error: run.yaml, line ")) == (2, True)
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("clause", "members"),
    [
        ("shapes.*per_variable", {"measure": lambda self, model: model.support}),
        ("shapes.*a number, not None", {"measure": lambda self, model: None}),
        ("runs.*ZeroDivision", {"measure": lambda self, model: 1 / int(model.support.sum())}),
        ("same seed", {"measure": lambda self, model: np.random.default_rng().random()}),
        ("share", {"measure": lambda self, model: model.support.sum(), "is_share": True}),
        ("no truth.*needs_truth", {"measure": lambda self, model: model.relevant.sum()}),
        ("alone", {"measure_all": lambda self, models: models.alphas / models.alphas[0]}),
        ("untouched inputs", {"measure": lambda self, model: model.frequency.sort()}),
    ],
)
def test_a_breach_of_the_contract_is_named(clause, members):
    with pytest.raises(AssertionError, match=f'"faulty" breaks the clause "{clause}'):
        testing.check_metric(type("Faulty", (Metric,), {"name": "faulty", **members}))
