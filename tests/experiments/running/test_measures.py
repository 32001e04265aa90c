"""What results.csv holds, against the estimator and against plain loops."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fixtures.bench import SIMULATION, TABLE, results, write, write_table

import bolasso
from bolasso import Bolasso, BolassoClassifier, run_experiment
from bolasso.engine import solves as engine
from bolasso.experiments.config.document import open_document
from bolasso.experiments.running.plan import make_plan

pytestmark = pytest.mark.usefixtures("here")


def run(text, out="out", *overrides):
    return run_experiment(write(text), out, overrides=overrides, jobs=1)


def values(table, metric, path=False, **where):
    rows = table[(table["metric"] == metric) & (table["alpha"].notna() == path)]
    for key, value in where.items():
        rows = rows[rows[key] == value]
    return rows["value"].to_numpy()


@pytest.mark.parametrize("classes", [False, True])
def test_a_run_on_a_table_equals_the_estimator(classes):
    frame = write_table()
    if classes:
        frame["y"] = np.where(frame["y"] > 3, "yes", "no")
        frame.to_csv("table.csv", index=False)
    experiment = run(TABLE, "out", "seed=7", "methods.A={}")
    estimator = BolassoClassifier if classes else Bolasso
    model = estimator(n_replicates=8, alphas=6, random_state=7).fit(
        frame[list("abcde")], frame["y"]
    )
    table = experiment.table
    assert model.support_.any()
    np.testing.assert_array_equal(values(table, "selected"), model.support_)
    np.testing.assert_allclose(values(table, "coefficient"), model.coef_.ravel(), rtol=1e-9)
    np.testing.assert_array_equal(values(table, "frequency", True), model.frequencies_.T.ravel())
    np.testing.assert_allclose(values(table, "alpha"), model.alpha_, rtol=1e-9)
    assert experiment.results["A"].selected == model.result_.selected


def test_metrics_equal_a_plain_loop():
    names = "[selected, n_selected, exact_support, false_selections, missed_selections, "
    names += "prediction_error]"
    settings = f"metrics={names}", f"path_metrics={names}", "repetitions=20", "data.generator.snr=1"
    table = run(SIMULATION, "out", *settings).table
    source, found = make_plan(open_document("run.yaml", settings)).sources[0], []
    for repetition in range(20):
        sample = source.problem(repetition, "squared")
        X, y, coef = sample.X, sample.y, sample.truth.coef
        model = Bolasso("pairs", n_replicates=8, alphas=6, random_state=source.seed_of(repetition))
        model.fit(X, y)
        new = sample.truth.draw_design(source.test_stream(repetition))
        found.append((model.support_, coef != 0, np.mean((model.predict(new) - new @ coef) ** 2)))
    chosen, relevant, errors = map(np.array, zip(*found, strict=True))
    expected = {
        "selected": chosen.mean(axis=0),
        "n_selected": chosen.sum(axis=1).mean(),
        "exact_support": (chosen == relevant).all(axis=1).mean(),
        "false_selections": (chosen > relevant).sum(axis=1).mean(),
        "missed_selections": (chosen < relevant).sum(axis=1).mean(),
        "prediction_error": errors.mean(),
    }
    assert 0 < expected["exact_support"] < 1
    for metric, value in expected.items():
        np.testing.assert_allclose(values(table, metric, method="A"), value, rtol=1e-8)


def test_path_metrics_equal_a_plain_loop():
    grid = [0.5, 0.1, 0.01]
    settings = f"defaults.alphas={grid}", "defaults.rule=intersection"
    table = run(SIMULATION, "out", *settings, "path_metrics=[selected, prediction_error]").table
    source, supports, errors = make_plan(open_document("run.yaml")).sources[0], [], []
    for repetition in range(3):
        sample, seed = source.problem(repetition, "squared"), source.seed_of(repetition)
        model = Bolasso(rule="intersection", n_replicates=8, alphas=grid, random_state=seed)
        supports.append(model.fit(sample.X, sample.y).supports_)
        new = sample.truth.draw_design(source.test_stream(repetition))
        for support in supports[-1]:
            old, fresh = (np.column_stack([np.ones(40), X[:, support]]) for X in (sample.X, new))
            predicted = fresh @ np.linalg.lstsq(old, sample.y)[0]
            errors.append(np.mean((predicted - new @ sample.truth.coef) ** 2))
    selected, error = (values(table, m, True, method="B") for m in ("selected", "prediction_error"))
    np.testing.assert_allclose(selected, np.mean(supports, axis=0).T.ravel())
    np.testing.assert_allclose(error, np.reshape(errors, (3, 3)).mean(axis=0), rtol=1e-7)


def test_design_metrics_equal_the_formula():
    settings = "methods={}", "design_metrics=condition_value", "data.generator.rho=0.9"
    table = run(SIMULATION, "out", *settings).table
    source, found = make_plan(open_document("run.yaml", settings)).sources[0], []
    for truth in map(source.truth, range(3)):
        Q, J = np.corrcoef(truth.X.T), truth.coef != 0
        found.append(abs(Q[~J][:, J] @ np.linalg.solve(Q[J][:, J], np.sign(truth.coef[J]))).max())
    np.testing.assert_allclose(values(table, "condition_value"), np.mean(found), rtol=1e-8)


def test_a_sweep_of_replicates_and_rules_solves_once_and_equals_separate_runs(monkeypatch):
    solved, resample = [], engine.resample
    monkeypatch.setattr(engine, "resample", lambda *a: solved.append(a[2]) or resample(*a))
    common = "path_metrics=[frequency, exact_support]", "metrics=[coefficient]", "figures={}"
    sweep = "sweep={defaults.n_replicates: [1, 2, 16, 4], defaults.rule: [intersection, auto]}"
    swept = run(SIMULATION, "swept", *common, sweep).table
    assert solved == [16] * 6
    keys = ["defaults.n_replicates", "defaults.rule"]
    for (m, rule), rows in swept.groupby(keys):
        alone = run(SIMULATION, m + rule, *common, f"{keys[0]}={m}", f"{keys[1]}={rule}").table
        pd.testing.assert_frame_equal(rows.drop(columns=keys).reset_index(drop=True), alone)


@pytest.mark.parametrize(("redraw", "same"), [("noise", True), ("everything", False)])
def test_what_is_redrawn(redraw, same):
    source = make_plan(open_document(write(SIMULATION), [f"data.redraw={redraw}"])).sources[0]
    first, second = (source.problem(repetition, "squared") for repetition in (0, 1))
    assert np.array_equal(first.X, second.X) == same
    assert not np.array_equal(first.y, second.y)


def test_a_signal_planted_on_a_table():
    table = run(
        TABLE, "out", "data.generator={name: planted, k: 2, snr: 500}", "repetitions=2"
    ).table
    assert values(table, "missed_selections") == [0]


def test_whole_sections_can_be_swept():
    sweep = "sweep={data.generator.k: [1], methods: [{A: }, {C: {rule: sign}}], "
    sweep += "data: [{generator: {name: paper, n: 30, p: 3}}]}"
    table = run(SIMULATION, "out", sweep, "metrics=selected").table
    assert table["method"].tolist() == ["A"] * 3 + ["C"] * 3


def test_a_rule_with_its_own_grid_shares_no_solves():
    rules = "methods={A: {}, B: {rule: {name: stability, q: 2, cutoff: 0.8}}, C: {rule: sign}}"
    halves = "defaults.resampler={name: subsample, complementary: true}"
    plan = make_plan(open_document(write(TABLE), [rules, halves]))
    assert [[each.label for each in job.readings] for job in plan.jobs] == [["A", "C"], ["B"]]


def test_a_long_sweep_of_replicates_is_one_unit():
    text = TABLE + f"sweep: {{defaults.n_replicates: {list(range(1, 1001))}}}"
    plan = make_plan(open_document(write(text)))
    assert (len(plan.points), len(plan.units)) == (1000, 1)


def test_yaml_values_are_read_by_their_use():
    write_table(names=["no", "010", "1e-4", "on", "b"])
    text = "data: {file: table.csv, target: no, drop: 010, keep: [1e-4]}\nseed: 010\n"
    text += "methods: {no: {alpha: 1e-4, n_replicates: 010, standardize: no}}\nfigures: {}"
    for experiment in run(text), run_experiment("out/config.yaml", "again"):
        result = experiment.results["no"]
        assert (result.labels.target, result.names) == ("no", ("1e-4", "on", "b", "y"))
        assert (result.alpha, result.seed, result.record.n_replicates) == (1e-4, 10, 10)
        assert result.settings["standardize"] is False
    assert results("again") == results("out")


def test_names_stay_text():
    names = ["=SUM(A1)", "'quoted", "NA", "-1", 'a,"b"']
    write_table(names=names)
    table = run(TABLE.replace("A:", "'@A':")).table
    assert table["variable"][:5].tolist() == names
    assert set(table["method"]) == {"@A"}
    assert "'@A,selected,'=SUM(A1)," in Path("out/results.csv").read_text()


def test_with_many_columns_paths_that_are_all_zero_are_left_out():
    settings = "data.generator.p=600", "repetitions=1", "defaults.alphas=[0.5]"
    table = run(SIMULATION, "out", *settings, "metrics=selected", "path_metrics=frequency").table
    assert len(values(table, "selected", method="A")) == 600
    assert (values(table, "frequency", True) > 0).all()
    assert bolasso.load_experiment("out").results == {}
