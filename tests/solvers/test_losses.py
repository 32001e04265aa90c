"""The logistic and Poisson losses, the elastic net and penalty factors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from references import MEANS, bootstrap_rows, breach, regression, responses, solutions, standardized
from scipy import optimize, sparse
from sklearn.linear_model import ElasticNet

from bolasso import BolassoClassifier, lasso_path

pytestmark = pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")


def quasi_newton(X, y, alpha, loss):
    """An independent solver: L-BFGS-B on the positive and negative parts of the coefficients."""
    n, p = X.shape

    def objective(parts):
        eta = X @ (parts[:p] - parts[p:-1]) + parts[-1]
        value = np.logaddexp(0, eta) if loss == "logistic" else np.exp(eta)
        slope = (MEANS[loss](eta) - y) / n
        gradient = np.r_[alpha + X.T @ slope, alpha - X.T @ slope, slope.sum()]
        return np.mean(value - y * eta) + alpha * parts[:-1].sum(), gradient

    bounds = [(0, None)] * (2 * p) + [(None, None)]
    options = {"ftol": 0, "gtol": 1e-12, "maxiter": 10_000}
    parts = optimize.minimize(
        objective, np.zeros(2 * p + 1), jac=True, bounds=bounds, options=options
    ).x
    return parts[:p] - parts[p:-1]


@pytest.mark.parametrize("loss", ["logistic", "poisson"])
@pytest.mark.parametrize(("n", "p"), [(200, 12), (50, 150)])
def test_the_path_equals_an_independent_solver(loss, n, p):
    X = regression(n, p)[0]
    y = responses(X, loss)
    path = lasso_path(X, y, 5, loss=loss)
    assert not path.coef[0].any()
    for coef, alpha in zip(path.coef[1:], path.alphas[1:], strict=True):
        expected = quasi_newton(X, y, alpha, loss)
        np.testing.assert_array_equal(coef != 0, expected != 0)
        np.testing.assert_allclose(coef, expected, atol=1e-4)


@given(
    st.sampled_from(list(MEANS)),
    st.sampled_from([(12, 3), (60, 8), (30, 70), (25, 350)]),
    st.sampled_from([1, 1, 0.5, 0.05]),
    st.sets(st.sampled_from(["weights", "factors", "intercept", "sparse", "offset", "binary"])),
    st.sampled_from([2, 25]),
    st.integers(0, 10**6),
)
def test_every_solution_is_optimal(loss, shape, l1_ratio, features, size, seed):
    rng = np.random.default_rng(seed)
    X, y = regression(*shape, seed=seed)
    if loss != "squared":
        y = np.r_[0, 1, responses(X, loss, seed=seed)[2:]]
    X = (X > 0.5) * 1.0 if "binary" in features else X
    X = X + 20 * ("offset" in features)
    X = sparse.csr_array(X * (X > 0)) if "sparse" in features else X
    weights = rng.uniform(0.1, 3, len(y)) if "weights" in features else None
    factor = rng.uniform(0.3, 3, shape[1]) if "factors" in features else np.ones(shape[1])
    factor[-1] *= "factors" not in features or "binary" in features or shape[0] < 20
    intercept = "intercept" in features
    settings = {"sample_weight": weights, "l1_ratio": l1_ratio, "penalty_factor": factor}
    path = lasso_path(X, y, size, loss=loss, fit_intercept=intercept, **settings)
    for coef, level, alpha in zip(path.coef, path.intercept, path.alphas, strict=True):
        arguments = X, y, coef, level if intercept else None, alpha, weights
        assert breach(*arguments, factor=factor, l1_ratio=l1_ratio, mean=MEANS[loss]) <= 1e-8


@pytest.mark.parametrize("name", ["pima", "colon"])
def test_logistic_replicates_meet_the_certificate_on_real_data(real, name):
    X, labels = real(name)
    X, y = standardized(X), np.unique(labels, return_inverse=True)[1]
    rows = bootstrap_rows(len(y), 5)
    record = BolassoClassifier({"name": "given", "indices": rows}).fit(X, labels).result_.record
    for drawn, coefs, levels in zip(rows, solutions(record), record.intercept, strict=True):
        for solution in zip(coefs, levels, record.alphas, strict=True):
            assert breach(X[drawn], y[drawn], *solution, mean=MEANS["logistic"]) <= 1e-8


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_counts_of_any_size(scale):
    X = regression(80, 20)[0]
    y = responses(X, "poisson")
    plain, scaled = (lasso_path(X, y * factor, 10, loss="poisson") for factor in (1, scale))
    np.testing.assert_allclose(scaled.coef, plain.coef, atol=1e-7)


def test_separated_classes_have_a_path_down_to_a_tiny_alpha():
    X = regression(40, 3)[0]
    y = X[:, 0] > 0
    path = lasso_path(X, y, [1e-2, 1e-7], loss="logistic")
    assert breach(X, y, path.coef[1], path.intercept[1], 1e-7, mean=MEANS["logistic"]) <= 1e-7


def test_a_resample_with_one_class_selects_nothing():
    X = regression(20, 3)[0]
    rows = [np.arange(10), np.arange(10, 20)]
    model = BolassoClassifier({"name": "given", "indices": rows}).fit(X, np.arange(20) < 10)
    assert not model.frequencies_.any()


@pytest.mark.parametrize("p", [10, 350])
def test_the_elastic_net_equals_scikit_learn_and_twins_share(p):
    X, y = regression(50, p)
    X[:, -1] = X[:, 0]
    path = lasso_path(X, y, [0.5, 0.1], l1_ratio=0.4)
    for coef, alpha in zip(path.coef, path.alphas, strict=True):
        expected = ElasticNet(alpha=alpha, l1_ratio=0.4, tol=1e-13, max_iter=10**5).fit(X, y)
        np.testing.assert_allclose(coef, expected.coef_, atol=1e-8)
        assert coef[0] == pytest.approx(coef[-1])
