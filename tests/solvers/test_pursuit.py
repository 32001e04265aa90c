"""Matching pursuit against scikit-learn's, and against a naive loop on every form of replicate."""

import numpy as np
import pytest
from builders import dataset
from hypothesis import given
from hypothesis import strategies as st
from references import regression, solutions, standardized
from scipy import sparse
from sklearn.linear_model import orthogonal_mp

from bolasso import Bolasso, BolassoClassifier, Replicate, lasso_path
from bolasso.core.replicates import Batch
from bolasso.errors import SettingError


def naive(X, y, weights, factors, alpha, intercept):
    """The fitted values and the support, by least squares from scratch at each step."""
    support, root = list(np.flatnonzero(factors == 0)), np.sqrt(weights)
    while True:
        columns = np.c_[np.full(len(y), intercept * 1.0), X[:, support]]
        fitted = columns @ np.linalg.lstsq(columns * root[:, None], y * root)[0]
        scores = abs(X.T @ (weights * (y - fitted))) / np.where(factors > 0, factors, np.inf)
        if scores.max() <= alpha * (1 + 1e-10):
            return fitted, sorted(support)
        support.append(scores.argmax())


@pytest.mark.parametrize("shape", [(80, 20), (40, 100), (50, 400)])
def test_each_solution_is_a_step_of_scikit_learn(shape):
    X, y = regression(*shape, k=6)
    X = standardized(X)
    path = lasso_path(X, y, 25, solver="omp")
    sizes = np.count_nonzero(path.coef, axis=1)
    steps = orthogonal_mp(X, y - y.mean(), n_nonzero_coefs=sizes[-1], return_path=True).T
    steps = np.r_[np.zeros((1, shape[1])), steps]
    np.testing.assert_allclose(path.coef, steps[sizes], atol=1e-9)
    # It is the first step at which no covariance with the residual is above alpha.
    largest = abs((y - y.mean() - steps @ X.T) @ X).max(axis=1) / len(y)
    first = [np.argmax(largest <= alpha * (1 + 1e-10)) for alpha in path.alphas]
    assert sizes.tolist() == first
    assert sizes[0] == 0 < 6 < sizes[-1]


@given(
    st.sampled_from([(60, 8), (40, 100), (420, 50), (30, 320)]),
    st.sets(st.sampled_from(["weights", "penalty_factor", "columns", "residual_rows"])),
    st.booleans(),
    st.booleans(),
    st.integers(0, 1000),
)
def test_any_replicate_equals_the_naive_loop(shape, parts, intercept, is_sparse, seed):
    (n, p), rng = shape, np.random.default_rng(seed)
    X, y = regression(n, p, seed=seed)
    X = sparse.csr_array(X * (X > -0.3)) if is_sparse else X
    settings = {"solver": "omp", "fit_intercept": intercept, "alphas": [1, 0.4, 0.15]}
    data = dataset(X, y, rng.uniform(0.5, 2, n), **settings)
    options = {
        "weights": lambda: rng.poisson(1.5, n),
        "residual_rows": lambda: rng.integers(n, size=n),
        "penalty_factor": lambda: rng.uniform(0.5, 2, p) * (np.arange(p) != 4),
        "columns": lambda: rng.random((3, p)) < 0.7,
    }
    draws = [Replicate(**{part: options[part]() for part in sorted(parts)}) for _ in range(2)]
    batch = Batch.of(data, draws)
    record = data.solver.solve_batch(data, batch)
    X = data.X.toarray() if is_sparse else data.X
    for i, a in np.ndindex(2, 3):
        response, factors = batch.responses(data)[i], batch.penalties(data)[i]
        problem = response[a % len(response)], batch.row_weights(data)[i], factors[a % len(factors)]
        fitted, support = naive(X, *problem, data.alphas[a], intercept)
        coef = solutions(record)[i, a]
        assert np.flatnonzero(coef).tolist() == support
        np.testing.assert_allclose(X @ coef + record.intercept[i, a], fitted, atol=1e-8)


def test_an_exact_fit_keeps_no_column_that_it_does_not_need():
    X = np.random.default_rng(0).standard_normal((50, 6))
    X[:, 2] = (X[:, 0] + X[:, 1] + 0.3 * X[:, 2]) / 1.4  # the first to enter
    path = lasso_path(X, X[:, 0] + X[:, 1], [0.5, 0], solver="omp")
    assert [np.flatnonzero(coef).tolist() for coef in path.coef] == [[2], [0, 1]]


@pytest.mark.parametrize("name", ["gasoline", "riboflavin"])
def test_a_degenerate_design_is_followed_to_an_exact_fit(real, name):
    X, y = real(name)
    X = standardized(X)
    path = lasso_path(X, y, [0], solver="omp")
    assert np.count_nonzero(path.coef) <= len(y) - 1
    np.testing.assert_allclose(X @ path.coef[0] + path.intercept[0], y, atol=1e-6)


@pytest.mark.parametrize("resampler", ["residuals", "pairs", "projected"])
def test_it_finds_the_support_on_any_number_of_threads(resampler):
    X, y = regression(120, 300, rho=0.2)
    one, two = (
        Bolasso(resampler, solver="omp", n_replicates=40, n_jobs=n_jobs, random_state=0).fit(X, y)
        for n_jobs in (1, 2)
    )
    assert one.result_.selected == ["x0", "x1", "x2"]
    np.testing.assert_array_equal(one.frequencies_, two.frequencies_)


def test_the_plain_lasso_beside_it_is_the_lasso():
    X, y = regression(60, 30, rho=0.9)
    ours, lasso = (Bolasso(solver=s, alpha=0.1, random_state=0).fit(X, y) for s in ("omp", "cd"))
    assert ours.result_.lasso == lasso.result_.lasso != ours.result_.selected


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (BolassoClassifier(solver="omp"), "logistic loss"),
        (Bolasso(solver="omp", loss="poisson"), "poisson loss"),
        (Bolasso(solver="omp", l1_ratio=0.5), "l1_ratio"),
    ],
)
def test_what_it_cannot_do_is_refused(model, cause):
    X, y = regression(40, 5)
    with pytest.raises(SettingError, match=f'solver "omp".*{cause}'):
        model.fit(X, y > 3)
