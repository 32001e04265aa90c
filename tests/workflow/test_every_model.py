"""Each model with each thing that can be done to a model."""

from functools import cache

import numpy as np
import pytest
from builders import planted
from scipy import sparse

import bolasso
from bolasso import Bolasso, BolassoClassifier, BolassoSurvival, StabilitySelection
from bolasso.command.select_formats import as_csv, as_json
from bolasso.report.pages import write_report

pytestmark = pytest.mark.filterwarnings("ignore::bolasso.errors.SelectionWarning")

#: What the generator draws. The first three columns matter, or the first two pairs.
MODELS = {
    "cox": {"loss": "cox"},
    "classes": {"loss": "multinomial"},
    "huber": {"loss": "huber", "outliers": 0.05},
    "groups": {"group_size": 2, "k": 2},
    "offset": {"loss": "poisson", "offset": 0.5, "snr": 1},
    "positive": {"positive": True},
    "grouped classes": {"loss": "multinomial", "group_size": 2, "k": 2},
    "all on cox": {"loss": "cox", "group_size": 2, "k": 2, "offset": 0.5, "positive": True},
    "all on huber": {"loss": "huber", "group_size": 2, "k": 2, "offset": 3, "positive": True},
}
each_model = pytest.mark.parametrize("name", MODELS)


@cache
def drawn(name):
    return planted(**MODELS[name])


def model_of(name, stability=False, **settings):
    truth = drawn(name)[0]
    settings |= {"feature_groups": truth.factors, "positive": "positive" in MODELS[name]}
    settings |= {"alphas": 8, "random_state": 0}
    if stability:
        return StabilitySelection(q=4, cutoff=0.9, n_pairs=5, loss=truth.loss, **settings)
    own = {"cox": BolassoSurvival, "multinomial": BolassoClassifier}.get(truth.loss)
    return (own() if own else Bolasso(loss=truth.loss)).set_params(n_replicates=8, **settings)


def fit(name, form=np.asarray, weights=None, **settings):
    truth, y = drawn(name)
    return model_of(name, **settings).fit(form(truth.X), y, weights, offset=truth.offset).result_


@cache
def usual(name):
    return fit(name)


def predicted(name, result, form=np.asarray, **way):
    truth = drawn(name)[0]
    return result.predict(form(truth.X), offset=truth.offset, **way)


@each_model
@pytest.mark.parametrize("settings", [{}, {"alpha": "bic"}, {"l1_ratio": 0.8}, {"fdr": 0.01}])
def test_the_true_variables_are_found(name, settings):
    result = fit(name, **settings) if settings else usual(name)
    assert result.record.certified.all()
    np.testing.assert_array_equal(result.support, drawn(name)[0].relevant)


@each_model
@pytest.mark.parametrize("settings", [{"alpha": {"name": "cv", "folds": 2}}, {"stability": True}])
def test_looser_choices_hold_the_true_variables_and_not_all(name, settings):
    support = fit(name, **settings).support
    assert support[drawn(name)[0].relevant].all()
    assert support.sum() <= 8


@each_model
def test_a_sparse_design_gives_the_same(name):
    result = fit(name, sparse.csr_array)
    np.testing.assert_allclose(result.coef, usual(name).coef, atol=1e-6)
    for way in ({}, {"bagged": True}):
        ours, dense = (predicted(name, r, sparse.csc_array, **way) for r in (result, usual(name)))
        np.testing.assert_allclose(ours, dense, rtol=1e-4, atol=1e-5)


@each_model
def test_weights_act_as_repeated_rows_and_a_free_column_stays(name):
    (truth, y), factors = drawn(name), np.arange(12) < 10
    weights, plain = np.arange(300) % 3, {"resampler": "none", "alpha": 0.03}
    plain |= {"loss": {"name": "huber", "scale": 0.5}} if truth.loss == "huber" else {}
    result = fit(name, weights=weights, penalty_factor=factors, rule="intersection", **plain)
    rows = np.arange(300).repeat(weights)
    repeated = model_of(name, penalty_factor=factors, rule="intersection", **plain).fit(
        truth.X[rows], y[rows], offset=None if truth.offset is None else truth.offset[rows]
    )
    np.testing.assert_allclose(result.coef, repeated.coef_, atol=1e-5)
    assert result.support[10:].all()


@each_model
def test_every_prediction_is_near_the_truth_and_a_group_has_one_probability(name):
    (truth, _), result = drawn(name), usual(name)
    for way, least in (({}, 0.95), ({"bagged": True}, 0.8), ({"averaged": True}, 0.95)):
        mean = result.predict(truth.X, offset=None if truth.offset is None else 0, **way)
        assert np.corrcoef(mean.ravel(), truth.mean(truth.X).ravel())[0, 1] > least
    assert result.probability[truth.relevant].min() > 0.9
    if truth.factors:
        np.testing.assert_array_equal(result.probability[::2], result.probability[1::2])


@each_model
def test_held_out_rows_confirm_the_selection(name):
    (truth, y), model = drawn(name), model_of(name)
    held_out = bolasso.validate(model, truth.X, y, folds=2, offset=truth.offset)
    assert held_out.score > held_out.empty_score + 0.05
    assert held_out.reselected[truth.relevant].mean() > 0.7
    p_values = bolasso.infer(model, truth.X, y, splits=4, offset=truth.offset)["p_value"]
    assert p_values.iloc[:3].median() < 0.01 < p_values.iloc[-6:].min()


@each_model
def test_a_saved_result_opens_whole_and_is_shown(name, tmp_path):
    (result := usual(name)).save(tmp_path / "fit.npz")
    loaded = bolasso.load_result(tmp_path / "fit.npz")
    for way in ({}, {"bagged": True}):
        np.testing.assert_array_equal(
            predicted(name, loaded, **way), predicted(name, result, **way)
        )
    assert loaded.downweighted == result.downweighted
    assert loaded.reselect(threshold=1).selected == result.reselect(threshold=1).selected
    for show in (repr, as_csv, lambda each: as_json(each, ()), lambda each: each._repr_html_()):
        assert show(loaded) == show(result)
    write_report({name: loaded}, None, {}, tmp_path / "report.html")
    page, truth = (tmp_path / "report.html").read_text(), drawn(name)[0]
    assert (
        ("hazard ratio<" in page.lower())
        == ("Survival by risk group" in page)
        == (truth.loss == "cox")
    )
    assert ("rate ratio<" in page.lower()) == (truth.loss == "poisson")
    assert ("f1 (as a whole)" in page) == bool(truth.factors)
    assert ("Weighed down: " in page) == bool(result.downweighted)
