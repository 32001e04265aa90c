import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from references import regression, solutions
from scipy import sparse
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from bolasso import Bolasso, BolassoClassifier, StabilitySelection
from bolasso.errors import InputError
from bolasso.resamplers import Pairs

RESAMPLED = "a resample of weighted rows is not a resample of repeated rows"


def fit(X, y, sample_weight=None, **settings):
    return Bolasso(**{"n_replicates": 32, "random_state": 0, **settings}).fit(X, y, sample_weight)


@parametrize_with_checks(
    [
        Bolasso(n_replicates=16),
        Bolasso("pairs", "intersection", n_replicates=8),
        Bolasso(loss="poisson", n_replicates=4, alphas=10),
        BolassoClassifier(n_replicates=8, alphas=15),
        StabilitySelection(n_pairs=4, alphas=10),
    ],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": RESAMPLED,
        "check_sample_weight_equivalence_on_sparse_data": RESAMPLED,
    },
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("intercept", [False, True])
def test_the_coefficients_are_least_squares_on_the_support(weighted, intercept):
    X, y = regression(120, 20)
    X, y = X * np.arange(1, 21) + intercept * 7, y - 3 * (not intercept)
    weights = np.random.default_rng(0).uniform(0.5, 2, 120) if weighted else None
    model = fit(X, y, weights, fit_intercept=intercept)
    assert model.get_support(indices=True).tolist() == [0, 1, 2]
    expected = LinearRegression(fit_intercept=intercept).fit(X[:, :3], y, weights)
    np.testing.assert_allclose(model.coef_, np.r_[expected.coef_, np.zeros(17)], rtol=1e-10)
    np.testing.assert_allclose(model.predict(X), expected.predict(X[:, :3]), atol=1e-10)
    winner = model.alphas_.tolist().index(model.alpha_)
    np.testing.assert_array_equal(model.supports_[winner], model.support_)
    assert (model.frequencies_[model.supports_] >= model.threshold_).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "expected"),
    [("diabetes", ["sex", "bmi", "bp", "s3", "s5"]), ("prostate", ["lcavol", "lweight", "svi"])],
)
def test_published_selections(real, name, expected, seed):
    assert Bolasso(random_state=seed).fit(*real(name)).get_feature_names_out().tolist() == expected


@pytest.mark.parametrize("resampler", ["pairs", "residuals"])
@pytest.mark.parametrize(("n", "p"), [(100, 10), (50, 120), (700, 200), (40, 900)])
def test_results_are_identical_for_any_n_jobs(resampler, n, p):
    X, y = regression(n, p)
    one, *others = (
        fit(X, y, resampler=resampler, n_replicates=70, alphas=10, n_jobs=jobs)
        for jobs in (None, 2, 3, -1)
    )
    for other in others:
        np.testing.assert_array_equal(
            solutions(other.result_.record), solutions(one.result_.record)
        )
        np.testing.assert_array_equal(other.coef_, one.coef_)


@pytest.mark.parametrize("resampler", ["pairs", "residuals"])
@pytest.mark.parametrize("p", [10, 900])
def test_a_longer_run_starts_with_the_shorter_one(resampler, p):
    X, y = regression(40, p)
    short, long = (fit(X, y, resampler=resampler, n_replicates=m, alphas=8) for m in (21, 100))
    np.testing.assert_array_equal(long.result_.record.first(21).frequencies, short.frequencies_)
    other = fit(X, y, resampler=resampler, n_replicates=21, alphas=8, random_state=1)
    assert (other.frequencies_ != short.frequencies_).any()


def wide_indices(X):
    X = sparse.csc_array(X)
    X.indices, X.indptr = X.indices.astype(np.int64), X.indptr.astype(np.int64)
    return X


def repeated_cells(X):
    X = sparse.csr_array(X / 2)
    return sparse.csr_array((X.data.repeat(2), X.indices.repeat(2), 2 * X.indptr), shape=X.shape)


FORMS = {
    "csr_matrix": sparse.csr_matrix,
    "csc_matrix": sparse.csc_matrix,
    "csr_array": sparse.csr_array,
    "coo_array": sparse.coo_array,
    "64-bit indices": wide_indices,
    "repeated cells": repeated_cells,
    "integer": lambda X: X.astype(int),
    "float32": lambda X: X.astype(np.float32),
    "column order": np.asfortranarray,
    "read-only": lambda X: np.broadcast_to(X, X.shape),
    "strided": lambda X: X.repeat(2, axis=1)[:, ::2],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("resampler", ["pairs", "residuals"])
def test_every_form_of_input_gives_the_same_answer_and_stays_untouched(form, resampler):
    X, y = regression(90, 12)
    X = np.round(4 * X) * (abs(X) > 0.5)
    given, response = FORMS[form](X.copy()), y.copy()
    before = pickle.dumps(given)
    model, expected = fit(given, response, resampler=resampler), fit(X, y, resampler=resampler)
    np.testing.assert_array_equal(model.frequencies_, expected.frequencies_)
    np.testing.assert_allclose(model.predict(given), expected.predict(X), rtol=1e-10)
    assert pickle.dumps(given) == before
    assert response.flags.writeable
    np.testing.assert_array_equal(response, y)


@pytest.mark.filterwarnings("ignore::bolasso.errors.SelectionWarning")
@pytest.mark.parametrize("resampler", ["pairs", "residuals"])
def test_a_sparse_design_is_never_densified(resampler):
    rng = np.random.default_rng(0)
    X = sparse.random_array((5000, 20000), density=0.002, random_state=rng, format="csr")
    y = X[:, :3] @ np.full(3, 10.0) + 0.01 * rng.standard_normal(5000)
    tracemalloc.start()
    model = fit(X, y, resampler=resampler, n_replicates=4, alphas=[0.1, 0.05])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.get_support(indices=True).tolist() == [0, 1, 2]
    assert peak < 5000 * 20000 / 2  # less than a byte per cell


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_scales_offsets_and_constant_columns_change_nothing(form):
    X, y = regression(100, 8)
    weights = np.random.default_rng(0).uniform(0.1, 3, 100)
    odd = np.c_[X * [1e-12, 1, 1e200, 1, 1, 1, 1, 1e-200] + np.eye(8)[1] * 1e9, np.full(100, 0.1)]
    model, expected = fit(form(odd), y, weights), fit(X, y, weights)
    np.testing.assert_array_equal(model.frequencies_, np.c_[expected.frequencies_, np.zeros(50)])
    np.testing.assert_allclose(model.predict(odd), expected.predict(X), atol=1e-5)


def test_the_order_of_correlated_columns_does_not_matter():
    X, y = regression(200, 30, rho=0.99, noise=0.1)
    forward, backward = fit(X, y), fit(X[:, ::-1], y)
    np.testing.assert_array_equal(forward.frequencies_, backward.frequencies_[:, ::-1])
    np.testing.assert_array_equal(forward.support_, backward.support_[::-1])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.filterwarnings("ignore::bolasso.errors.SelectionWarning")
@pytest.mark.parametrize("resampler", ["pairs", "residuals"])
class TestDegenerateData:
    X, y = regression(40, 6)

    @pytest.mark.parametrize("level", [0, 0.1, 1e9])
    def test_a_constant_response(self, resampler, level):
        model = fit(self.X, np.full(40, level), resampler=resampler)
        assert not model.support_.any()
        np.testing.assert_allclose(model.predict(self.X), level)

    def test_constant_columns_only(self, resampler):
        model = fit(np.ones((40, 3)), self.y, resampler=resampler)
        assert not model.support_.any()
        assert model.intercept_ == pytest.approx(self.y.mean())

    def test_one_column(self, resampler):
        assert fit(self.X[:, :1], self.y, resampler=resampler).support_.all()

    def test_two_rows(self, resampler):
        assert np.isfinite(fit(self.X[:2], self.y[:2], resampler=resampler).predict(self.X)).all()

    def test_no_noise(self, resampler):
        model = fit(self.X, self.X[:, [1, 4]] @ [2, -1] + 5, resampler=resampler)
        assert model.coef_ == pytest.approx([0, 2, 0, 0, -1, 0])
        assert model.support_.sum() == 2


def test_pure_noise_gives_the_empty_model():
    X, y = regression(100, 30, k=0)
    model = fit(X, y)
    with pytest.warns(UserWarning, match="No features were selected"):
        assert model.transform(X).shape == (100, 0)
    np.testing.assert_allclose(model.predict(X), y.mean())
    assert "best frequencies" in repr(model.result_)


@pytest.mark.parametrize("alphas", [20, [1.0, 0.01], [0.123]])
def test_a_fixed_alpha_is_used_as_it_is(alphas):
    X, y = regression(60, 15)
    model = fit(X, y, alpha=0.123, alphas=alphas, rule="intersection")
    alone = fit(X, y, alphas=[0.123])
    assert model.alpha_ == 0.123
    assert (np.diff(model.alphas_) < 0).all()
    np.testing.assert_array_equal(model.support_, alone.frequencies_[0] == 1)


def test_a_frame_keeps_its_names_and_its_order():
    X, y = regression(80, 5)
    frame = pd.DataFrame(X, columns=list("edcba"))
    model = fit(frame, y)
    assert model.result_.selected == model.get_feature_names_out().tolist() == list("edc")
    assert list(model.set_output(transform="pandas").transform(frame)) == list("edc")
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[list("abcde")])


def test_pipelines_searches_clones_and_pickles():
    X, y = regression(90, 10)
    pipeline = make_pipeline(Bolasso(Pairs(), n_replicates=16, random_state=0), Ridge())
    rules = ["intersection", {"name": "threshold", "threshold": 0.8}]
    search = GridSearchCV(pipeline, {"bolasso__rule": rules}, cv=3, error_score="raise").fit(X, y)
    model = search.best_estimator_[0]
    assert search.best_score_ > 0.9
    np.testing.assert_array_equal(clone(model).fit(X, y).coef_, model.coef_)
    assert repr(pickle.loads(pickle.dumps(model)).result_) == repr(model.result_)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"resampler": "pair"}, 'unknown resampler "pair". Did you mean "pairs"'),
        ({"n_replicates": 0}, "n_replicates must be"),
        ({"n_replicates": 2.5}, "n_replicates must be"),
        ({"alpha": -1}, "above 0"),
        ({"alpha": "ebik"}, 'Did you mean "ebic"'),
        ({"alphas": 0}, "alphas must be"),
        ({"standardize": "no"}, "true or false"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"random_state": -1}, "random_state must be"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        fit(*regression(20, 3), **settings)
