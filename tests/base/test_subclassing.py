"""A plugin author writes one method, and the base class does the rest."""

import numpy as np
import pytest
from references import lars, regression
from sklearn.exceptions import ConvergenceWarning

from bolasso import Bolasso, Criterion, Replicate, Resampler, Rule, Solver
from bolasso.errors import PluginError

X, y = regression(40, 6)


class Lars(Solver):
    def solve(self, data):
        rows = np.repeat(np.arange(data.n), np.round(data.weights).astype(int))
        coef = np.array([lars(data.X[rows], data.y[rows], alpha) for alpha in data.alphas])
        return coef, data.y[rows].mean() - coef @ data.X[rows].mean(axis=0)


@pytest.mark.parametrize("resampler", ["pairs", "residuals"])
def test_a_solver_of_one_path_serves_every_scheme(resampler):
    settings = {"n_replicates": 10, "alphas": [1, 0.3, 0.03], "random_state": 0}
    ours, theirs = (Bolasso(resampler, solver=s, **settings).fit(X, y) for s in ("cd", Lars()))
    np.testing.assert_array_equal(ours.frequencies_, theirs.frequencies_)


def test_the_framework_certifies_a_foreign_solver():
    class Sloppy(Lars):
        def solve(self, data):
            coef, intercept = super().solve(data)
            return coef * (1 + 1e-6), intercept

    with pytest.warns(ConvergenceWarning, match="4 of 4 solves"):
        Bolasso("pairs", solver=Sloppy(), n_replicates=4, alphas=[0.1]).fit(X, y)


def test_a_rule_and_a_criterion_of_one_method():
    class Anyone(Rule):
        def select(self, record):
            return record.counts > 0

    class Largest(Criterion):
        def score(self, fit, data):
            return -fit.k

    model = Bolasso(rule=Anyone(), alpha=Largest(), random_state=0).fit(X, y)
    assert model.support_.all()
    assert model.threshold_ is None


@pytest.mark.parametrize(
    ("replicate", "cause"),
    [
        (np.ones(40), "must return a Replicate"),
        (Replicate(weights=np.ones(39)), r"weights of shape \(39,\), where \(40,\)"),
        (Replicate(weights=-np.ones(40)), "negative"),
        (Replicate(weights=np.zeros(40)), "all zero"),
        (Replicate(response=np.full(40, np.nan)), "NaN"),
        (Replicate(residual_rows=np.full(40, 40)), "outside 0 to 39"),
        (Replicate(residual_rows=np.zeros(40)), "of type float64"),
        (Replicate(columns=np.arange(6)), "where bool is due"),
    ],
)
def test_a_wrong_replicate_names_the_resampler(replicate, cause):
    class Faulty(Resampler):
        name = "faulty"

        def draw(self, data, rng):
            return replicate

    with pytest.raises(PluginError, match=f'resampler "faulty".*{cause}'):
        Bolasso(Faulty()).fit(X, y)


@pytest.mark.parametrize(
    ("setting", "base", "method"),
    [("solver", Solver, "solve"), ("rule", Rule, "select"), ("alpha", Criterion, "score")],
)
def test_a_wrong_answer_names_the_component(setting, base, method):
    faulty = type("Faulty", (base,), {method: lambda *_: np.zeros(2)})
    with pytest.raises(PluginError, match=f'{base.kind} "Faulty" must return'):
        Bolasso(**{setting: faulty()}).fit(X, y)
