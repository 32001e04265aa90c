"""A plugin author writes one method, and the base class does the rest."""

from dataclasses import dataclass

import numpy as np
import pytest
from references import lars, regression
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge

from bolasso import Bolasso, Criterion, Replicate, Resampler, Rule, Solver, lasso_path, load_result
from bolasso.errors import PluginError, SettingError
from bolasso.report.methods import methods_paragraph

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


class Sloppy(Lars):
    """It is inexact below alpha 0.2."""

    def solve(self, data):
        coef, intercept = super().solve(data)
        return coef * (1 + 1e-6 * (data.alphas[:, None] < 0.2)), intercept


def test_the_framework_certifies_a_foreign_solver():
    with pytest.warns(ConvergenceWarning, match="4 of 8 solves") as caught:
        Bolasso("pairs", solver=Sloppy(), n_replicates=4, alphas=[0.3, 0.1]).fit(X, y)
    assert "max_iter" not in str(caught[0].message)


@pytest.mark.parametrize("alphas", [[0.1], [100, 0.1]])
def test_a_foreign_solver_that_certifies_nothing_fails(alphas):
    with pytest.raises(PluginError, match=r'"Sloppy" certified no solve.*is_lasso = False'):
        Bolasso("pairs", solver=Sloppy(), n_replicates=4, alphas=alphas).fit(X, y)


def test_advice_on_max_iter_is_for_the_solver_that_has_it():
    @dataclass
    class Limited(Sloppy):
        name = "limited"
        max_iter: int = 5000

    with pytest.warns(ConvergenceWarning, match='{"name": "limited", "max_iter": 50000}'):
        Bolasso("pairs", solver=Limited(), n_replicates=4, alphas=[0.3, 0.1]).fit(X, y)


@pytest.mark.filterwarnings("error")
def test_a_solver_that_is_no_lasso_is_not_held_to_the_certificate(tmp_path):
    selector = type("Rough", (Sloppy,), {"is_lasso": False})()
    result = Bolasso("pairs", solver=selector, n_replicates=4, alphas=[0.1]).fit(X, y).result_
    assert result.selected == ["x0", "x1", "x2"]
    result.save(tmp_path / "result.npz")
    for each in (result, load_result(tmp_path / "result.npz"), result.reselect("sign")):
        assert 'solver "Rough", which is no Lasso' in repr(each)
        paragraph = methods_paragraph(each, {})
        assert 'The solver was "Rough"' in paragraph
        assert "bootstrapped Lasso" not in paragraph


@pytest.mark.parametrize("solver", [Lars(), "omp", {"name": "estimator", "estimator": Ridge()}])
@pytest.mark.parametrize("option", [{"positive": True}, {"feature_groups": [0, 0, 1, 1, 2, 2]}])
def test_what_a_solver_does_not_declare_is_refused(solver, option):
    with pytest.raises(SettingError, match=f'does not take "{next(iter(option))}"'):
        lasso_path(X, y, 3, solver=solver, **option)


def test_an_offset_is_refused_unless_the_loss_takes_it_off_the_response():
    with pytest.raises(SettingError, match="does not take an offset"):
        lasso_path(X, abs(y), 3, solver=Lars(), loss="poisson", offset=X[:, 0])
    shifted = lasso_path(X, y + X[:, 0], [0.1], solver=Lars(), offset=X[:, 0])
    np.testing.assert_allclose(shifted.coef[0], lars(X, y, 0.1))


def test_a_foreign_lasso_solver_is_named():
    result = Bolasso("pairs", solver=Lars(), n_replicates=4, alphas=[0.1]).fit(X, y).result_
    assert 'solver "Lars"' in repr(result)
    assert 'The solver was "Lars"' in methods_paragraph(result, {})


def test_a_solver_that_is_no_lasso_must_return_numbers():
    class Void(Solver):
        is_lasso = False

        def solve(self, data):
            return np.full((1, data.p), np.nan), np.zeros(1)

    with pytest.raises(PluginError, match='"Void" returned NaN'):
        Bolasso("pairs", solver=Void(), alphas=[0.1]).fit(X, y)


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
