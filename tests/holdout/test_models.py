"""`validate` and `infer` under each model."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from sklearn import metrics
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression, Ridge

from bolasso import Bolasso, BolassoClassifier, BolassoSurvival, infer, plots, validate
from bolasso.errors import SettingError
from bolasso.losses.cox import Cox

pytestmark = pytest.mark.filterwarnings("ignore::bolasso.errors.SelectionWarning")
rng = np.random.default_rng(0)
X, OFFSET, NOISE = rng.standard_normal((360, 9)) + 1, *rng.standard_normal((2, 360))
COEF = np.r_[1.0, -0.8, np.zeros(7)]
ETA, WEIGHTS = X @ COEF, rng.uniform(0.5, 1.5, 360)
CLASSES = np.array(["b", "a", "c"])[
    np.argmax(np.c_[2 * X[:, :2], 2 + 0 * ETA] + rng.gumbel(size=(360, 3)), 1)
]
SPOILT, COUNTS = ETA + NOISE + 40 * (np.arange(360) % 30 == 0), rng.poisson(np.exp(ETA + OFFSET))
#: The estimator, y, further arguments, the metric and the relevant variables.
MODELS = {
    "cox": (BolassoSurvival(), Cox().draw(ETA, rng), {}, "concordance", [0, 1]),
    "classes": (BolassoClassifier(), CLASSES, {}, "AUC", [0, 1]),
    "huber": (Bolasso(loss="huber"), SPOILT, {}, "R2", [0, 1]),
    "offset": (Bolasso(loss="poisson"), COUNTS, {"offset": OFFSET}, "D2", [0, 1]),
    "groups": (Bolasso(feature_groups=np.arange(9) // 3), ETA + NOISE, {}, "R2", [0, 1, 2]),
    "positive": (Bolasso(positive=True), ETA + NOISE, {}, "R2", [0]),
    "fdr": (Bolasso(fdr=0.1), ETA + NOISE, {}, "R2", [0, 1]),
}


def quick(model):
    return clone(model).set_params(n_replicates=8, alphas=12, random_state=0)


@pytest.mark.parametrize("name", MODELS)
def test_validation_predicts_as_the_estimator_does(name):
    model, y, more, metric, relevant = MODELS[name]
    found = validate(quick(model), X, y, 2, sample_weight=WEIGHTS, **more)
    test = found.fold == 0
    train, held = ({key: each[rows] for key, each in more.items()} for rows in (~test, test))
    fitted = quick(model).fit(X[~test], y[~test], WEIGHTS[~test], **train)
    expected = getattr(fitted, "predict_proba", fitted.predict)(X[test], **held)
    if name == "cox":  # risks have no origin
        expected += np.mean(found.predictions[test] - expected)
    np.testing.assert_allclose(found.predictions[test], expected, atol=1e-7)
    assert found.metric == metric
    assert min(found.score, found.lasso_score) > found.empty_score
    assert np.flatnonzero(found.reselected == 1).tolist() == relevant
    assert plots.plot_predictions(found, Figure().add_subplot()).has_data()
    if name == "classes":
        areas = [
            metrics.roc_auc_score(y[test] == label, chances, sample_weight=WEIGHTS[test])
            for label, chances in zip("abc", expected.T, strict=True)
        ]
        assert found.fold_scores[0] == pytest.approx(np.mean(areas))


@pytest.mark.parametrize("name", list(MODELS)[:-1])
def test_p_values_find_the_relevant_and_intervals_enclose_the_truth(name):
    model, y, more, _, relevant = MODELS[name]
    table, other = (
        infer(quick(model), design, y, splits=6, sample_weight=WEIGHTS, **more)
        for design in (X, sparse.csr_array(X))
    )
    np.testing.assert_allclose(table, other, rtol=1e-4)
    assert np.flatnonzero(table["p_value"] <= 0.05).tolist() == relevant
    ending, truth = ("[b]", np.r_[4 / 3, -2 / 3, COEF[2:]]) if name == "classes" else ("", COEF)
    lower, upper = table[f"lower{ending}"].to_numpy(), table[f"upper{ending}"].to_numpy()
    truth = np.maximum(truth, 0) if name == "positive" else truth
    assert ((lower <= truth) & (truth <= upper)).all()
    assert 0 < lower[0] < upper[0] < 3


def test_an_estimator_selects_for_several_classes_and_not_for_times():
    solver = {"name": "estimator", "estimator": LogisticRegression()}
    model = quick(BolassoClassifier(solver=solver)).fit(X, CLASSES)
    assert model.result_.selected == ["x0", "x1"]
    assert model.result_.predict(X, bagged=True).shape == (360, 3)
    with pytest.raises(SettingError, match="censored times"):
        BolassoSurvival(solver={"name": "estimator", "estimator": Ridge()}).fit(X, MODELS["cox"][1])
