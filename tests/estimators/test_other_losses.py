import numpy as np
import pytest
from references import regression, responses
from scipy import sparse
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, PoissonRegressor

from bolasso import Bolasso, BolassoClassifier
from bolasso.errors import InputError, SelectionWarning

X = regression(400, 12)[0]
FAST = {"n_replicates": 24, "alphas": 20, "random_state": 0}


@pytest.mark.parametrize("labels", [["no", "yes"], [-1, 1], [False, True], [0.5, 2.5]])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_any_two_labels_give_the_maximum_likelihood_refit(labels, form):
    y = responses(X, "logistic").astype(int)
    model = BolassoClassifier(**FAST).fit(form(X), np.array(labels)[y])
    expected = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12).fit(X[:, :3], y)
    assert model.result_.selected == ["x0", "x1", "x2"]
    np.testing.assert_allclose(model.predict_proba(X), expected.predict_proba(X[:, :3]), atol=1e-8)
    np.testing.assert_array_equal(model.predict(X), np.array(labels)[expected.predict(X[:, :3])])
    deviance = -2 * expected.predict_log_proba(X[:, :3])[np.arange(400), y].sum()
    assert model.result_.choice.scores.min() == pytest.approx(deviance + 3 * np.log(400 * 12**2))


def test_counts_get_pairs_and_the_maximum_likelihood_refit():
    y = responses(X, "poisson")
    model = clone(Bolasso(loss="poisson", **FAST)).fit(X, y)
    expected = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12).fit(X[:, :3], y)
    assert model.result_.settings["resampler"]["name"] == "pairs"
    np.testing.assert_allclose(model.predict(X), expected.predict(X[:, :3]), rtol=1e-8)


def test_overdispersed_counts_get_a_note_and_keep_their_selection():
    counts = responses(X, "poisson")
    plain, tenfold = (Bolasso(loss="poisson", **FAST).fit(X, k * counts).result_ for k in (1, 10))
    assert tenfold.selected == plain.selected
    assert any("times as much as a Poisson model" in note.text for note in tenfold.notes)


@pytest.mark.parametrize("wholly", [True, False])
def test_separation_leaves_a_finite_refit_and_says_so(wholly):
    marker = X[:, 0] > 0
    y = marker if wholly else marker | (np.arange(400) % 2 == 0)
    with pytest.warns(SelectionWarning, match="separate the classes"):
        model = BolassoClassifier(**FAST).fit(np.c_[marker, X[:, 5:]], y)
    assert model.result_.selected == ["x0"]
    assert 3 < model.coef_[0] < 20


def test_pima_keeps_the_strong_variables(real):
    result = BolassoClassifier(n_replicates=100, random_state=0).fit(*real("pima")).result_
    assert {"glucose", "mass"} <= set(result.selected) & set(result.intersection)
    assert not {"triceps", "insulin"} & set(result.selected)


@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson"])
def test_an_unpenalized_covariate_is_in_every_model(loss):
    y = regression(400, 12)[1] if loss == "squared" else responses(X, loss)
    model = BolassoClassifier(**FAST) if loss == "logistic" else Bolasso(loss=loss, **FAST)
    model.set_params(penalty_factor=np.arange(12) != 7).fit(X, y)
    assert model.result_.selected == ["x0", "x1", "x2", "x7"]
    assert (model.frequencies_[:, 7] == 1).all()
    assert model.result_.lasso_supports[0].tolist() == (np.arange(12) == 7).tolist()


def test_threads_change_nothing():
    y = responses(X, "logistic")
    one, two = (
        BolassoClassifier(alphas=8, n_jobs=jobs, random_state=0).fit(X, y) for jobs in (1, 2)
    )
    np.testing.assert_array_equal(one.result_.record.coef.data, two.result_.record.coef.data)


@pytest.mark.parametrize(
    ("model", "y", "cause"),
    [
        (BolassoClassifier(), np.ones(400), "one class"),
        (BolassoClassifier("residuals"), np.arange(400) % 2, "does not suit the logistic loss"),
        (BolassoClassifier({"name": "projected", "inner": "wild"}), np.arange(400) % 2, "not suit"),
        (Bolasso("residuals", loss="poisson"), np.arange(400), "does not suit the poisson loss"),
        (Bolasso(loss="poisson"), np.arange(400) - 1, "counts from 0"),
        (Bolasso(loss="logistic"), np.arange(400) % 2, "BolassoClassifier"),
        (Bolasso(l1_ratio=0), np.arange(400), "l1_ratio must be"),
        (Bolasso(penalty_factor=[1, 1]), np.arange(400), "one number per column"),
    ],
)
def test_a_mismatch_is_a_clear_error(model, y, cause):
    with pytest.raises(InputError, match=cause):
        model.fit(X, y)
