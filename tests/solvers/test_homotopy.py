import numpy as np
import pytest
from builders import simulated
from hypothesis import given
from hypothesis import strategies as st
from references import breach, regression, solutions
from sklearn.linear_model import lars_path

from bolasso import Bolasso, lasso_path
from bolasso.errors import InputError
from bolasso.solvers import _kernel

SCHEMES = [
    "noise",
    "copies",
    "pairs",
    {"name": "pairs", "size": 100},
    "residuals",
    "wild",
    "splitting",
    "block",
    "subsample",
    "randomized",
    {"name": "randomized", "inner": "residuals"},
    "projected",
    {"name": "projected", "inner": "residuals", "factor": 1},
]


def test_the_diabetes_knots_are_the_published_ones(real):
    frame, y = real("diabetes")
    X = frame - frame.mean()
    path = lasso_path(X / np.linalg.norm(X, axis=0), y, "knots", solver="homotopy")
    published = [949.435, 889.314, 452.896, 316.073, 130.130, 88.784, 68.965, 19.981, 5.478]
    np.testing.assert_allclose(442 * path.alphas, [*published, 5.088, 2.182, 1.310, 0], atol=6e-4)
    held = path.coef != 0
    order = frame.columns[np.argsort(held.argmax(axis=0))].tolist()
    assert order == ["bmi", "s5", "bp", "s3", "sex", "s6", "s1", "s4", "s2", "age"]
    assert held[-4:, frame.columns.get_loc("s3")].tolist() == [True, False, False, True]


@pytest.mark.parametrize(("n", "p"), [(80, 30), (25, 60), (20, 400)])
def test_knots_equal_those_of_lars(n, p):
    X, y = regression(n, p, rho=0.8)
    path = lasso_path(X, y, "knots", solver="homotopy", fit_intercept=False)
    knots, _, coef = lars_path(X, y, method="lasso")
    assert (np.diff((path.coef != 0).sum(axis=1)) < 0).any() or len(knots) > min(n, p) + 1
    np.testing.assert_allclose(path.alphas, knots, atol=1e-9)
    np.testing.assert_allclose(path.coef, coef.T, atol=1e-7)


@given(st.integers(0, 10**6), st.integers(3, 20), st.integers(1, 12))
def test_the_path_is_straight_between_knots_in_spite_of_ties(seed, n, p):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(-1, 2, (n, p)) * 1.0, rng.integers(-2, 3, n) * 1.0
    path = lasso_path(X, y, "knots", solver="homotopy")
    for a in range(len(path.alphas) - 1):
        middle = (part[a : a + 2].mean(axis=0) for part in (path.coef, path.intercept, path.alphas))
        assert breach(X, y, *middle) <= 1e-8


def test_tied_entries_make_one_knot():
    path = lasso_path(np.eye(3), [3, 3, 1], "knots", solver="homotopy", fit_intercept=False)
    np.testing.assert_allclose(path.alphas, [1, 1 / 3, 0])


def test_the_knots_stop_where_the_solution_stops_being_unique():
    X = np.array([[1, 0, 0.5], [0, 1, 0.5]])  # the third column is the mean of the others
    path = lasso_path(X, [4, 2], "knots", solver="homotopy", fit_intercept=False)
    np.testing.assert_allclose(path.alphas, [2, 1])
    np.testing.assert_allclose(path.coef, [[0, 0, 0], [2, 0, 0]])


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
@pytest.mark.parametrize(("n", "p"), [(120, 12), (48, 100), (48, 330)])
def test_both_solvers_agree_and_the_path_needs_no_descent(monkeypatch, scheme, n, p):
    states, build = [], _kernel.Homotopy
    monkeypatch.setattr(
        _kernel, "Homotopy", lambda *given: states.append(build(*given)) or states[-1]
    )
    cd, homotopy = (
        simulated(
            {"name": "autoregressive", "n": n, "p": p}, resampler=scheme, solver=solver
        ).record
        for solver in ("cd", "homotopy")
    )
    assert homotopy.certified.all()
    np.testing.assert_array_equal(homotopy.counts, cd.counts)
    np.testing.assert_allclose(solutions(homotopy), solutions(cd), atol=1e-8)
    if "projected" not in str(scheme) or n > p:  # a changing support can saturate the rank
        assert sum(state.rounds for state in states) == 0


def test_what_is_not_piecewise_linear_is_refused():
    X, y = regression(30, 4)
    with pytest.raises(InputError, match="piecewise linear"):
        Bolasso(solver="homotopy", l1_ratio=0.5).fit(X, y)
    with pytest.raises(InputError, match="piecewise linear"):
        lasso_path(X, y > 3, 5, solver="homotopy", loss="logistic")
    with pytest.raises(InputError, match='Use solver="homotopy"'):
        lasso_path(X, y, "knots")
