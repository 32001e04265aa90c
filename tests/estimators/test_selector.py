"""What all estimators share: their parameters, and a fit that is whole or not there."""

import inspect
import json
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import yaml
from references import regression, responses
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.validation import check_is_fitted

from bolasso import Bolasso, BolassoClassifier, StabilitySelection
from bolasso.errors import InputError, SelectionWarning
from bolasso.rules.voting import Threshold

X, y = regression(120, 8)
FAST = {"n_replicates": 8, "alphas": 10, "random_state": 0}
ESTIMATORS = [Bolasso, BolassoClassifier, StabilitySelection]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_docstring_has_each_parameter_in_order(estimator):
    section = estimator.__doc__.partition("Parameters\n")[2].partition("\n\n")[0]
    assert re.findall(r"^(\w+) : ", section, re.M) == list(inspect.signature(estimator).parameters)


@pytest.mark.parametrize(
    "through",
    [lambda value: json.loads(json.dumps(value)), lambda v: yaml.safe_load(yaml.safe_dump(v))],
)
def test_parameters_survive_plain_text(through):
    for estimator in ESTIMATORS:
        assert through(estimator().get_params()) == estimator().get_params()
    model = Bolasso(**through(Bolasso(loss="poisson", **FAST).get_params()))
    assert model.fit(X, responses(X, "poisson")).result_.settings["resampler"]["name"] == "pairs"


@pytest.mark.parametrize(
    "rule", ["threshold", {"name": "threshold", "threshold": 0.6}, Threshold(0.6)]
)
def test_a_component_parameter_is_set_on_a_copy(rule):
    before = pickle.dumps(rule)
    model = Bolasso(rule=rule, **FAST).set_params(rule__threshold=0.8)
    assert model.fit(X, y).threshold_ == 0.8
    assert pickle.dumps(rule) == before


def test_a_grid_sets_a_component_and_then_its_parameter():
    grid = {"bolasso__rule__threshold": [0.5, 1.0], "bolasso__rule": ["threshold", "sign"]}
    search = GridSearchCV(make_pipeline(Bolasso(**FAST)), grid, cv=2, error_score="raise").fit(X, y)
    best = search.best_params_
    assert search.best_estimator_[0].result_.settings["rule"] == {
        "name": best["bolasso__rule"],
        "threshold": best["bolasso__rule__threshold"],
    }


def test_the_default_resampler_takes_parameters_too():
    model = Bolasso(loss="poisson").set_params(resampler__strata="none")
    assert model.resampler == {"name": "pairs", "strata": "none"}


@pytest.mark.parametrize(
    ("key", "cause"), [("rul__threshold", "Invalid parameter 'rul'"), ("alphas__size", "component")]
)
def test_a_nested_parameter_needs_a_component(key, cause):
    with pytest.raises(ValueError, match=cause):
        Bolasso().set_params(**{key: 1})


def test_the_stability_rule_brings_its_resampler():
    own = Bolasso(rule="stability", n_replicates=20, random_state=0).fit(X, y)
    np.testing.assert_array_equal(
        own.frequencies_, StabilitySelection(n_pairs=10, random_state=0).fit(X, y).frequencies_
    )


def test_penalty_factors_by_name():
    frame = pd.DataFrame(X, columns=list("abcdefgh"))
    assert Bolasso(penalty_factor={"g": 0}, **FAST).fit(frame, y).result_.selected == list("abcg")


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_first_fit_that_raises_leaves_it_unfitted(estimator):
    model = estimator()
    with pytest.raises(InputError, match="sample_weight"):
        model.fit(X, y > 0, sample_weight=[1])
    with pytest.raises(NotFittedError):
        check_is_fitted(model)


def test_a_later_fit_that_raises_leaves_the_old_one_whole():
    model = BolassoClassifier(**FAST).fit(
        X, np.array(["high", "low"])[responses(X, "logistic").astype(int)]
    )
    before = model.predict(X)
    other = pd.DataFrame(X[:, :2], columns=["a", "b"])
    with pytest.raises(InputError, match="sample_weight"):
        model.fit(other, y > 0, sample_weight=[1])
    with warnings.catch_warnings():
        warnings.simplefilter("error", SelectionWarning)
        with pytest.raises(SelectionWarning, match="same order as the target"):
            model.fit(other, other.a > 0)
    np.testing.assert_array_equal(model.predict(X), before)
    assert not hasattr(model, "feature_names_in_")
