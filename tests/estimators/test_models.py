"""Several classes, censored times, outliers, groups, offsets and signs, through the estimators."""

import numpy as np
import pandas as pd
import pytest
from builders import dataset, planted
from scipy import optimize, special
from sklearn.linear_model import LogisticRegression, PoissonRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

from bolasso import Bolasso, BolassoClassifier, BolassoSurvival, StabilitySelection
from bolasso.errors import InputError, SelectionWarning
from bolasso.fitting.folds import folds_of
from bolasso.losses import Huber

FAST = {"n_replicates": 16, "alphas": 12, "random_state": 0}
TINY = {"n_replicates": 4, "alphas": 6}
RESAMPLED = "a resample of weighted rows is not a resample of repeated rows"


class OnNumbers(BolassoSurvival):
    """scikit-learn's checks give numbers as y. These become times, with a third censored."""

    def fit(self, X, y, sample_weight=None):
        return super().fit(X, None if y is None else as_times(y), sample_weight)

    def score(self, X, y, sample_weight=None):
        return super().score(X, as_times(y), sample_weight)


def as_times(y):
    time = np.exp(np.asarray(y, dtype=float).ravel() / 100)
    return np.rec.fromarrays([np.arange(len(time)) % 3 < 2, time], names="event,time")


@parametrize_with_checks(
    [
        OnNumbers(**TINY),
        Bolasso(loss="huber", n_replicates=4, alphas=10),
        Bolasso(positive=True, n_replicates=4, alphas=10),
    ],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": RESAMPLED,
        "check_sample_weight_equivalence_on_sparse_data": RESAMPLED,
    },
)
@pytest.mark.filterwarnings("ignore")
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_several_classes_get_the_maximum_likelihood_refit():
    truth, codes = planted(loss="multinomial", classes=4)
    X, y = truth.X * np.arange(1, 13) + 5, np.array(["d", "b", "a", "c"])[codes.astype(int)]
    model = BolassoClassifier(**FAST).fit(X, y)
    expected = LogisticRegression(C=np.inf, solver="newton-cg", tol=1e-8).fit(X[:, :3], y)
    assert model.result_.selected == ["x0", "x1", "x2"]
    assert model.classes_.tolist() == ["a", "b", "c", "d"]
    for ours, its in (
        (model.coef_[:, :3], expected.coef_),
        (model.intercept_, expected.intercept_),
    ):
        np.testing.assert_allclose(ours, its - its.mean(axis=0), atol=1e-5)
    np.testing.assert_allclose(model.decision_function(X), X @ model.coef_.T + model.intercept_)
    for shares in (model.predict_proba(X), model.result_.predict(X)):
        np.testing.assert_allclose(shares, expected.predict_proba(X[:, :3]), atol=1e-6)
    np.testing.assert_array_equal(model.predict(X), expected.predict(X[:, :3]))
    table = model.result_.table()
    np.testing.assert_allclose(table["odds_ratio[c]"], np.exp(model.coef_[2] - model.coef_[0]))


def test_bagging_takes_the_mean_of_the_replicates_probabilities():
    truth, y = planted(loss="multinomial")
    result = BolassoClassifier(**FAST).fit(3 * truth.X + 1, y).result_
    data, place = result.data, result.choice.alpha_index
    each = data.loss.mean(result.record.linear_predictor(data.X)[place :: len(result.alphas)])
    np.testing.assert_allclose(result.predict(3 * truth.X + 1, bagged=True), each.mean(axis=0))


def test_a_rare_class_is_named():
    truth, codes = planted(loss="multinomial")
    y = np.array(["a", "b", "c", "odd"])[codes.astype(int)]
    y[0] = "odd"
    with pytest.raises(InputError, match='class "odd" has a single row'):
        BolassoClassifier(**FAST).fit(truth.X, y)
    weightless = BolassoClassifier(**FAST).fit(truth.X, y, sample_weight=y != "odd")
    assert weightless.classes_.tolist() == ["a", "b", "c"]
    y[:3] = "odd"
    with pytest.warns(SelectionWarning, match=r'too rare to resample.*"odd" \(3\)'):
        BolassoClassifier(**FAST).fit(truth.X, y)


def test_survival_curves_are_breslows_and_the_score_is_harrells():
    truth, y = planted(loss="cox")
    X, weights = truth.X + 3, 1 + np.arange(len(y)) % 3
    event, time = y["event"], np.ceil(10 * y["time"])
    frame = pd.DataFrame({"days": time, "died": event})
    model = BolassoSurvival(**FAST).fit(X, frame, weights)
    risks, times = X @ model.coef_, np.unique(time)
    assert model.result_.selected == ["x0", "x1", "x2"]
    np.testing.assert_allclose(model.predict(X), risks)
    at_risk = (time >= times[:, None]) @ (weights * np.exp(risks))
    baseline = np.cumsum((time == times[:, None]) @ (weights * event) / at_risk)
    expected = np.exp(-np.outer(np.exp(risks[:4]), baseline))
    np.testing.assert_allclose(model.predict_survival_function(X[:4], return_array=True), expected)
    curve = model.predict_survival_function(X[:4])[2]
    np.testing.assert_array_equal(curve.x, model.unique_times_)
    np.testing.assert_allclose(curve([0, times[3] + 0.5, 1e9]), [1, *expected[2, [3, -1]]])
    hazard = model.predict_cumulative_hazard_function(X[:4])[2]
    assert hazard(times[3]) == pytest.approx(-np.log(expected[2, 3]))
    later = (time > time[:, None]) | ((time == time[:, None]) & ~event)
    assert model.score(X, frame) == pytest.approx(
        (risks[:, None] > risks)[event[:, None] & later].mean()
    )


def test_a_survival_model_can_be_searched_over():
    truth, y = planted(loss="cox")
    search = GridSearchCV(BolassoSurvival(**FAST), {"alpha": [0.05, 100.0]}, cv=2).fit(truth.X, y)
    assert search.cv_results_["mean_test_score"][1] == 0.5 < 0.75 < search.best_score_


@pytest.mark.parametrize("loss", ["huber", {"name": "huber", "delta": 1.0}, Huber(scale=0.5)])
def test_huber_lists_a_slipped_decimal_point_and_is_not_misled(loss):
    truth, y = planted()
    y[17], weights = 1000, np.arange(len(y)) != 3
    model = Bolasso(loss=loss, **FAST).fit(truth.X, y, weights)
    np.testing.assert_allclose(model.coef_, truth.coef, atol=0.15)
    assert model.result_.selected == ["x0", "x1", "x2"]
    bend, residual = model.result_.data.loss.bend, 1000 - model.predict(truth.X)[17]
    assert next(iter(model.result_.downweighted.items())) == (17, pytest.approx(bend / residual))
    assert "the row at index 17 to 0.00" in repr(model.result_)


def test_an_exposure_gives_the_fit_of_the_weighted_rates():
    truth, y = planted(loss="poisson", offset=1, snr=0.5)
    X, exposure = truth.X, np.exp(truth.offset)
    model = Bolasso(loss="poisson", **FAST).fit(X, y, offset=truth.offset)
    rates = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    expected = exposure * rates.fit(X[:, :3], y / exposure, exposure).predict(X[:, :3])
    np.testing.assert_allclose(model.predict(X, offset=truth.offset), expected, rtol=1e-7)
    for way in ({}, {"bagged": True}, {"averaged": True}):
        with_it, without = (model.result_.predict(X, offset=o, **way) for o in (truth.offset, 0))
        np.testing.assert_allclose(with_it, exposure * without)
    np.testing.assert_allclose(model.result_.table()["rate_ratio"], np.exp(model.coef_))


def test_a_prediction_has_an_offset_if_and_only_if_the_fit_had():
    truth, y = planted(offset=3)
    X, offset = truth.X, truth.offset
    model, shifted = Bolasso(**FAST).fit(X, y, offset=offset), Bolasso(**FAST).fit(X, y - offset)
    np.testing.assert_allclose(model.predict(X, offset), shifted.predict(X) + offset)
    assert model.score(X, y, offset=offset) > 0.9
    for fitted in (model, model.result_):
        with pytest.raises(InputError, match="fitted with an offset"):
            fitted.predict(X)
    with pytest.raises(InputError, match="fitted without an offset"):
        shifted.predict(X, offset)
    with pytest.raises(InputError, match="one number per row"):
        model.predict(X, offset[:5])


def test_an_offset_moves_the_log_odds():
    truth, y = planted(loss="logistic", offset=1)
    model = BolassoClassifier(**FAST).fit(truth.X, y, offset=truth.offset)
    shares = special.expit(truth.X @ model.coef_ + model.intercept_ + truth.offset)
    np.testing.assert_allclose(model.predict_proba(truth.X, truth.offset)[:, 1], shares)
    np.testing.assert_allclose(truth.X[:, model.support_].T @ (y - shares), 0, atol=1e-6)


def test_positive_leaves_out_what_lowers_the_response():
    truth, y = planted(positive=True)
    X, y = truth.X - truth.X.mean(axis=0), y - truth.X[:, 8]
    model = Bolasso(positive=True, **FAST).fit(X, y)
    assert model.result_.selected == ["x0", "x1", "x2"]
    np.testing.assert_allclose(model.coef_[:3], optimize.nnls(X[:, :3], y - y.mean())[0])


@pytest.mark.parametrize(
    "groups",
    [
        ["g", "b", "c", *"defg", *"hijkl"],
        {"g": ["x0", "x6"]},
        {"x0": "g", "x6": "g"},
    ],
)
def test_a_group_comes_whole_however_it_is_given(groups):
    truth, y = planted()
    result = Bolasso(feature_groups=groups, **FAST).fit(truth.X, y).result_
    assert result.selected == ["x0", "x1", "x2", "x6"]
    assert result.table()["group"].tolist()[:3] == ["g", "x1", "x2"]


def test_a_constant_column_gets_no_vote_from_its_group():
    truth, y = planted()
    model = Bolasso(feature_groups=np.arange(12) // 4, **FAST).fit(
        truth.X * (np.arange(12) != 3), y
    )
    assert model.result_.selected == model.result_.lasso == ["x0", "x1", "x2"]
    assert not model.frequencies_[:, 3].any()


def test_every_fold_learns_from_a_class_of_two_rows():
    truth, y = planted(loss="multinomial")
    y[:2] = 3
    data = dataset(truth.X, y, estimator=StabilitySelection, loss="multinomial", alphas=[0.1])
    for seed in range(20):
        folds = folds_of(data, 3, False, np.random.default_rng(seed))
        assert all(3 in y[train] for train, _ in folds)


def test_stability_selection_takes_its_loss_from_the_response():
    truth, codes = planted(loss="multinomial")
    labels = np.array(["a", "b", "c"])[codes.astype(int)]
    for y, loss in ((labels, "multinomial"), (planted(loss="cox")[1], "cox"), (codes, "squared")):
        model = StabilitySelection(n_pairs=4, alphas=6, random_state=0).fit(truth.X, y)
        assert model.result_.settings["loss"] == loss


X, CLASSES, TIMES = planted()[0].X, np.arange(300) % 3, planted(loss="cox")[1]


@pytest.mark.parametrize(
    ("model", "y", "more", "cause"),
    [
        (BolassoClassifier(positive=True), CLASSES, {}, "no meaning for several classes"),
        (BolassoClassifier(), CLASSES, {"offset": CLASSES}, "no meaning for several classes"),
        (BolassoClassifier("residuals"), CLASSES, {}, "does not suit the multinomial loss"),
        (BolassoClassifier(rule="sign"), CLASSES, {}, "several classes"),
        (BolassoClassifier(rule="quantile"), CLASSES, {}, "several classes"),
        (BolassoSurvival("wild"), TIMES, {}, "does not suit the cox loss"),
        (BolassoSurvival(solver="homotopy"), TIMES, {}, "homotopy"),
        (BolassoSurvival(), CLASSES, {}, "an event and a time"),
        (BolassoSurvival(), TIMES[:7], {}, "300 rows"),
        (Bolasso(), TIMES, {}, "use BolassoSurvival"),
        (Bolasso(loss="cox"), TIMES, {}, "use BolassoSurvival"),
        (Bolasso(loss="multinomial"), CLASSES, {}, "use BolassoClassifier"),
        (Bolasso(solver="omp", positive=True), CLASSES, {}, "positive"),
        (Bolasso(feature_groups={"a": ["x0", "x1"], "b": ["x1"]}), CLASSES, {}, "cannot overlap"),
        (Bolasso(feature_groups={"a": ["x0", "z"]}), CLASSES, {}, 'no column "z"'),
        (Bolasso(feature_groups=[0, 0, 1]), CLASSES, {}, "one label per column"),
        (Bolasso(whole_factors="yes"), CLASSES, {}, "true or false"),
    ],
)
def test_what_has_no_meaning_is_refused_before_any_solve(model, y, more, cause, monkeypatch):
    monkeypatch.setattr("bolasso.engine.solves.resample", None)
    with pytest.raises(InputError, match=cause):
        model.fit(X, y, **more)
