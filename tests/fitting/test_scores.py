"""The scores against scikit-learn's, and concordance against a loop over the pairs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from bolasso.base.loss import loss_named
from bolasso.fitting.scores import Scorer, concordance

rng = np.random.default_rng(0)
ETA, WEIGHTS = rng.standard_normal(200).round(1), rng.uniform(0.2, 3, 200)


@pytest.mark.parametrize(
    ("loss", "y", "name", "reference"),
    [
        ("squared", ETA + rng.standard_normal(200), "R2", metrics.r2_score),
        ("logistic", 1.0 * (rng.logistic(size=200) < ETA), "AUC", metrics.roc_auc_score),
        (
            "poisson",
            1.0 * rng.poisson(np.exp(ETA)),
            "D2",
            lambda *given, **more: metrics.d2_tweedie_score(*given, power=1, **more),
        ),
    ],
)
def test_it_equals_scikit_learn(loss, y, name, reference):
    scorer = Scorer(loss_named(loss), y, WEIGHTS)
    assert scorer.name == name
    assert scorer(ETA) == pytest.approx(reference(y, scorer.loss.mean(ETA), sample_weight=WEIGHTS))
    assert np.isnan(Scorer(scorer.loss, np.ones(200), WEIGHTS)(ETA))


def test_an_offset_alone_explains_nothing():
    y = np.random.default_rng(1).poisson(np.exp(ETA)) * 1.0
    level = np.log(y.sum() / np.exp(ETA).sum())
    assert Scorer(loss_named("poisson"), y, np.ones(200), ETA)(ETA + level) == pytest.approx(0)


@given(st.lists(st.tuples(*[st.integers(0, top) for top in (9, 1, 4, 3, 1)]), min_size=1))
def test_concordance_equals_a_loop_over_the_pairs(rows):
    agreeing = pairs = 0
    for time, event, risk, weight, stratum in rows:
        for later, ended, other, count, home in rows:
            if event and stratum == home and (later > time or (later == time and not ended)):
                pairs += weight * count
                agreeing += weight * count * (1 + np.sign(risk - other)) / 2
    times, events, risks, weights, strata = np.array(rows).T
    found = concordance(times, events > 0, risks, weights, strata)
    assert found == pytest.approx(agreeing / pairs if pairs else np.nan, nan_ok=True)


def test_ranks_are_compared_within_folds_where_they_can_be():
    y, eta = np.array([0.0, 1, 0, 1]), np.array([0.0, 1, 5, 6])
    scorers = (
        Scorer(loss_named("logistic"), y, np.ones(4), folds=f) for f in np.c_[[0, 0, 1, 1], :4].T
    )
    assert [scorer(eta) for scorer in scorers] == [1, 0.75]
