"""A scikit-learn estimator as the selector."""

import numpy as np
import pytest
from click.testing import CliRunner
from references import bootstrap_rows, regression, responses, solutions, standardized
from scipy import sparse
from sklearn import linear_model
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesRegressor, RandomForestClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bolasso import Bolasso, BolassoClassifier, load_result, run_experiment
from bolasso.command import main
from bolasso.errors import InputError, SettingError

X, y = regression(100, 12, rho=0.3)
TRUE = ["x0", "x1", "x2"]


def model_of(estimator, kind=Bolasso, resampler=None, **settings):
    solver = {"name": "estimator", "estimator": estimator}
    return kind(resampler, solver=solver, **{"n_replicates": 6, "random_state": 0} | settings)


@pytest.mark.parametrize(
    "estimator",
    [
        linear_model.Lasso(0.05),
        linear_model.OrthogonalMatchingPursuit(n_nonzero_coefs=5),  # takes no weights
        ExtraTreesRegressor(10),
        make_pipeline(StandardScaler(), linear_model.Ridge()),
        GridSearchCV(linear_model.Ridge(), {"alpha": [1, 10]}, cv=2),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_coefficients_and_importances_find_the_support(estimator):
    assert model_of(estimator).fit(X, y).result_.selected == TRUE


@pytest.mark.parametrize(
    "estimator", [linear_model.LogisticRegression(), RandomForestClassifier(10)], ids=str
)
def test_a_classifier(estimator):
    X = regression(400, 6, rho=0)[0]
    model = model_of(estimator, BolassoClassifier, alphas=20).fit(X, responses(X, "logistic"))
    assert model.result_.selected == TRUE


def test_a_replicate_holds_the_refit_on_the_most_important():
    rows, Z = bootstrap_rows(100, 1)[0], standardized(X)
    model = model_of(linear_model.Lars(), resampler={"name": "given", "indices": [rows]}).fit(X, y)
    sizes = abs(linear_model.LinearRegression().fit(Z[rows], y[rows]).coef_)
    top = abs(Z[rows].T @ (y[rows] - y[rows].mean())).max() / 100
    for alpha, coef in zip(model.alphas_, solutions(model.result_.record)[0], strict=True):
        held = sizes / sizes.max() > alpha / top
        np.testing.assert_array_equal(coef != 0, held)
        if held.any():
            expected = linear_model.LinearRegression().fit(Z[rows][:, held], y[rows]).coef_
            np.testing.assert_allclose(coef[held], expected)


def test_weights_sparse_designs_and_unpenalized_columns():
    weights = np.r_[np.full(50, 1e-6), np.linspace(1, 2, 50)]
    spoilt = np.r_[50 * X[:50, 5], y[50:]]
    model = model_of(linear_model.Ridge(), penalty_factor=np.arange(12) != 11)
    assert model.fit(sparse.csr_array(X), spoilt, weights).result_.selected == [*TRUE, "x11"]


def test_each_replicate_has_its_own_seed():
    def frequencies(**settings):
        same_rows = {"name": "given", "indices": [np.arange(100)] * 6}
        trees = ExtraTreesRegressor(1, max_features=1, random_state=5)
        return model_of(trees, resampler=same_rows, **settings).fit(X, y).frequencies_

    first = frequencies()
    assert ((first > 0) & (first < 1)).any()
    np.testing.assert_array_equal(first, frequencies(n_jobs=2))
    assert (first != frequencies(random_state=1)).any()


def test_its_result_is_saved_and_names_the_estimator(tmp_path):
    ridge = linear_model.Ridge(2.0)
    result = clone(model_of(ridge)).fit(X, y).result_
    assert not hasattr(ridge, "coef_")
    result.save(tmp_path / "result.npz")
    loaded = load_result(tmp_path / "result.npz")
    assert "Ridge(alpha=2.0), which is no Lasso" in loaded._repr_html_()
    assert loaded.reselect(threshold=0.5).selected == TRUE
    np.testing.assert_array_equal(loaded.predict(X, bagged=True), result.predict(X, bagged=True))


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (model_of(linear_model.Ridge), "an instance"),
        (model_of(linear_model.LogisticRegression()), "needs a regressor"),
        (model_of(linear_model.Ridge(), BolassoClassifier), "needs a classifier"),
        (model_of(linear_model.Ridge(), l1_ratio=0.5), "l1_ratio"),
        (model_of(KNeighborsRegressor()), "coef_ or feature_importances_"),
    ],
)
def test_what_it_cannot_do_is_refused(model, cause):
    with pytest.raises(SettingError, match=cause):
        model.fit(X, y > 3)


def test_weights_are_refused_for_an_estimator_that_takes_none():
    with pytest.raises(SettingError, match="Lars takes no sample_weight"):
        model_of(linear_model.Lars()).fit(X, y, np.linspace(1, 2, 100))


@pytest.mark.parametrize("spec", ["estimator", "{name: estimator, estimator: os.system}"])
def test_a_flag_cannot_name_one(tmp_path, spec):
    np.savetxt(file := tmp_path / "table.csv", np.c_[X, y], delimiter=",")
    done = CliRunner().invoke(main, ["select", str(file), "--target", "last", "--solver", spec])
    assert done.exit_code == 2
    assert "from Python only" in " ".join(done.output.split())


def test_nor_can_a_config(tmp_path):
    config = tmp_path / "run.yaml"
    config.write_text("data: {dataset: diabetes}\nmethods:\n  A: {solver: estimator}\n")
    with pytest.raises(InputError, match=r"line 3.*from Python only"):
        run_experiment(config, tmp_path / "out", jobs=1)
