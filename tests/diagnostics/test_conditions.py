from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from references import lars, regression, standardized
from scipy import optimize, sparse

from bolasso import Bolasso, diagnostics
from bolasso.diagnostics import fitted
from bolasso.errors import InputError


def with_gram(Q):
    return np.linalg.cholesky(Q).T * np.sqrt(len(Q))


def three_columns(r):
    """The third has correlation r with each of two independent ones."""
    return with_gram(np.array([[1, 0, r], [0, 1, r], [r, r, 1]]))


def test_a_case_worked_by_hand():
    X = three_columns(0.6)
    violated, satisfied = (diagnostics.consistency(X, signs) for signs in ([1, 1, 0], [2, -3, 0]))
    assert (violated.value, violated.holds, violated.violators.tolist()) == (
        pytest.approx(1.2),
        False,
        [2],
    )
    assert (satisfied.value, satisfied.holds) == (pytest.approx(0), True)
    local = diagnostics.local_problem(X, [1, 1, 0])
    assert (local.K.tolist(), local.L.tolist(), local.t.tolist()) == ([2], [0, 1, 2], [1, 1, 1])
    assert local.theta == pytest.approx(0.2 / 0.28)  # (2r - 1) / (1 - 2r^2)
    assert diagnostics.local_problem(three_columns(0.3), [1, 1, 0]).theta == pytest.approx(0.4)


def test_a_hinge_is_unique_but_not_stable():
    local = diagnostics.local_problem(three_columns(0.5), [1, 1, 0])
    assert (local.K.tolist(), local.unique, local.stable) == ([2], True, False)


def test_a_copy_of_a_relevant_column_breaks_unicity():
    X = regression(30, 3)[0]
    assert not diagnostics.local_problem(np.c_[X, X[:, 0]], [1, 0, 0, 0]).unique
    assert diagnostics.consistency(np.c_[X, X[:, 0]], [1, 0, 0, 1]).value == np.inf


@given(st.integers(0, 10**6), st.sampled_from([(40, 10), (14, 30)]), st.integers(1, 7))
def test_the_local_problem_is_solved_exactly_when_basis_pursuit_recovers(seed, shape, k):
    rng = np.random.default_rng(seed)
    X = regression(*shape, rho=0.7, seed=seed)[0]
    signs = np.r_[rng.choice([-1, 1], k), np.zeros(shape[1] - k)]
    local = diagnostics.local_problem(X, signs)
    pursuit = optimize.linprog(np.ones(2 * shape[1]), A_eq=np.c_[X, -X], b_eq=X @ signs)
    assert local.stable == (pursuit.fun > k - 1e-7)
    if local.stable:
        gradient = X.T @ X @ local.delta / len(X)
        np.testing.assert_allclose(gradient[local.L], -local.t[local.L], atol=1e-7)
        np.testing.assert_array_equal(np.sign(local.delta[k:]), local.t[k:])
        assert abs(gradient).max() <= 1 + 1e-7
        assert diagnostics.consistency(X, signs).holds == (len(local.K) == 0)


@pytest.mark.parametrize("alpha", [3.0, 0.8, 0.05])
def test_exactly_one_pattern_passes_the_optimality_test(alpha):
    X, y = regression(30, 4, rho=0.8)
    X, y = standardized(X), y - y.mean()
    passing = [
        s for s in product((-1, 0, 1), repeat=4) if diagnostics.is_lasso_pattern(X, y, s, alpha)
    ]
    assert passing == [tuple(np.sign(lars(X, y, alpha)))]


def test_signs_of_the_wrong_length():
    with pytest.raises(InputError, match="one sign or coefficient per column"):
        diagnostics.consistency(np.eye(3), [1, 0])


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(("r", "findable"), [(0.65, False), (0.2, True)])
def test_could_the_plain_lasso_have_found_the_fitted_model(monkeypatch, form, r, findable):
    monkeypatch.setattr(fitted, "_CELLS", 8000)
    rng = np.random.default_rng(0)
    X = np.c_[rng.standard_normal((2000, 3)) @ three_columns(r), rng.standard_normal((2000, 5))]
    y = X[:, 0] + X[:, 1] + 0.3 * rng.standard_normal(2000)
    model = Bolasso("pairs", random_state=0).fit(form(X), y)
    verdict = diagnostics.diagnose(model)
    assert model.result_.selected == ["x0", "x1"]
    assert verdict.consistency.value == pytest.approx(2 * r, abs=0.06)
    assert verdict.on_path == verdict.consistency.holds == findable
    assert ("drawn to x2" in str(verdict)) != findable
