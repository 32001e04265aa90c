"""A loss in numpy gets all that a built-in one does, and its faults are named."""

from dataclasses import dataclass

import numpy as np
import pytest
from optimality import DELTA, LOSSES, response, worst_breach
from references import regression
from scipy import optimize, sparse

import bolasso
from bolasso import Bolasso, Loss, lasso_path, load_result, testing
from bolasso.errors import PluginError
from bolasso.losses import Logistic
from bolasso.plugins.registry import installed

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


@dataclass(frozen=True)
class Clipped(Loss):
    name = "clipped"
    bend: float = DELTA

    def value(self, y, eta):
        size = abs(y - eta)
        return np.where(size <= self.bend, size**2 / 2, self.bend * (size - self.bend / 2))

    def gradient(self, y, eta):
        return np.clip(eta - y, -self.bend, self.bend)

    def curvature(self, y, eta):
        return abs(y - eta) <= self.bend


class LogGamma(Loss):
    name = "gamma"

    def encode(self, y):
        if np.min(y) <= 0:
            raise ValueError("it needs positive numbers.")
        return super().encode(y)

    def value(self, y, eta):
        return y * np.exp(-eta) + eta - np.log(y) - 1

    def gradient(self, y, eta):
        return 1 - y * np.exp(-eta)

    def curvature(self, y, eta):
        return y * np.exp(-eta)

    def mean(self, eta):
        return np.exp(eta)


@pytest.mark.parametrize("loss", [Clipped, LogGamma])
def test_a_sound_loss_passes(loss):
    assert testing.check_loss(loss) is None


@pytest.mark.parametrize(
    ("members", "clause"),
    [
        ({"gradient": lambda self, y, eta: 2 * np.clip(eta - y, -DELTA, DELTA)}, "gradient"),
        ({"curvature": lambda self, y, eta: np.ones(len(y))}, "curvature"),
        ({"curvature": lambda self, y, eta: 1.0}, "shapes"),
        ({"curvature": lambda self, y, eta: -np.ones(len(y))}, "shapes"),
        ({"value": lambda self, y, eta: Clipped.value(self, y, eta) - 9}, "declarations"),
        ({"has_intercept": False}, "declarations"),
        ({"mean": lambda self, eta: np.exp(eta, out=eta)}, "untouched inputs"),
        ({"gradient": lambda self, y, eta: y.absent}, "runs"),
    ],
)
def test_a_fault_is_named(members, clause):
    with pytest.raises(AssertionError, match=f'the clause "{clause}"'):
        testing.check_loss(type("Faulty", (Clipped,), members))


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("shape", [(80, 10), (30, 90)])
@pytest.mark.parametrize("scale", [1, 300])
def test_its_path_is_certified_and_equals_the_compiled_one(form, shape, scale):
    """At the larger scale, hardly a row has any curvature."""
    X = regression(*shape)[0]
    y, more = scale * response(X, "huber"), {"offset": X[:, 4], "sample_weight": 1 + (X[:, 5] > 0)}
    path, compiled = (
        lasso_path(form(X), y, 12, loss=each, **more) for each in (Clipped(), LOSSES["huber"])
    )
    assert worst_breach(X, y, "huber", (path.alphas, path.coef, path.intercept), **more) <= 1e-8
    np.testing.assert_allclose(path.coef[1:], compiled.coef[1:], atol=1e-5 * scale)


def test_a_subclass_of_a_built_in_is_not_solved_as_its_parent():
    class Halved(Logistic):
        def gradient(self, y, eta):
            return super().gradient(y, eta) / 2

    X = regression(60, 5)[0]
    y = response(X, "logistic")
    halved, plain = (
        lasso_path(X, y, [0.01], loss=Halved()),
        lasso_path(X, y, [0.02], loss="logistic"),
    )
    np.testing.assert_allclose(halved.coef, plain.coef, atol=1e-7)


@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
@pytest.mark.parametrize("alpha", ["ebic", "cv"])
def test_it_selects_and_refits_in_any_unit(unit, alpha):
    X = regression(200, 12)[0]
    y = unit * np.exp(X[:, :3] @ [0.6, -0.5, 0.5]) * np.random.default_rng(1).gamma(8, 1 / 8, 200)
    model = Bolasso(loss=LogGamma(), alpha=alpha, n_replicates=8, alphas=8, random_state=0).fit(
        X, y
    )
    assert model.support_[:3].all()
    assert alpha == "cv" or model.support_.sum() == 3
    design = np.c_[X[:, model.support_], np.ones(200)]
    best = optimize.root(lambda w: design.T @ (1 - y / unit * np.exp(-design @ w)), 0 * design[0]).x
    np.testing.assert_allclose(model.predict(X), unit * np.exp(design @ best), rtol=1e-6)


def test_its_result_opens_without_the_plugin(tmp_path, plugins):
    X, y = regression(60, 6)
    bolasso.register(Clipped)
    result = Bolasso(loss={"name": "clipped", "bend": 2}, n_replicates=4).fit(X, y).result_
    result.save(tmp_path / "result.npz")
    np.testing.assert_array_equal(
        load_result(tmp_path / "result.npz").predict(X), result.predict(X)
    )
    installed.cache_clear()
    loaded = load_result(tmp_path / "result.npz")
    assert loaded.selected == result.selected == ["x0", "x1", "x2"]
    assert loaded.settings["loss"] == {"name": "clipped", "bend": 2}
    assert "x2" in repr(loaded)
    with pytest.raises(PluginError, match='needs the loss "clipped"'):
        loaded.predict(X)
