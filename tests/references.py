"""Data, and answers computed without the package, for the tests to compare with."""

import numpy as np
from scipy import sparse, special
from sklearn.linear_model import LassoLars

MEANS = {"squared": None, "logistic": special.expit, "poisson": np.exp}


def regression(n, p, k=3, rho=0.5, noise=0.5, seed=0):
    """Autoregressive columns, of which the first k matter."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = rho * X[:, j - 1] + np.sqrt(1 - rho**2) * X[:, j]
    return X, X[:, :k] @ rng.uniform(1, 2, min(k, p)) + noise * rng.standard_normal(n) + 3


def responses(X, loss, k=3, seed=0):
    """A binary or count response on the first k columns."""
    rng, signal = np.random.default_rng(seed), X[:, :k].sum(axis=1)
    if loss == "logistic":
        return (rng.random(len(X)) < MEANS[loss](signal)) * 1.0
    return rng.poisson(np.exp(0.5 + 0.35 * signal)) * 1.0


def standardized(X):
    X = np.asarray(X, dtype=float)
    return (X - X.mean(axis=0)) / np.where(X.std(axis=0) > 0, X.std(axis=0), 1)


def grid(X, y, size=12, ratio=1e-2):
    return abs(X.T @ (y - y.mean())).max() / len(y) * np.geomspace(0.99, ratio, size)


def breach(X, y, coef, intercept, alpha, weights=None, *, factor=1.0, l1_ratio=1.0, mean=None):
    """The largest breach of the optimality conditions, as a share of alpha.

    An intercept of None means that none is fitted.
    """
    X = X.toarray() if sparse.issparse(X) else X
    weights = np.ones(len(y)) if weights is None else weights
    eta = X @ coef + (intercept or 0)
    residual = weights * (y - (eta if mean is None else mean(eta))) / weights.sum()
    gradient = X.T @ residual - alpha * (1 - l1_ratio) * factor * coef
    bound = alpha * l1_ratio * factor
    gaps = np.where(coef == 0, abs(gradient) - bound, abs(gradient - bound * np.sign(coef)))
    return max(gaps.max(initial=0), 0 if intercept is None else abs(residual.sum())) / alpha


def lars(X, y, alpha):
    """scikit-learn's exact Lasso, without the rounding that it leaves on a dropped variable."""
    model = LassoLars(alpha=alpha, max_iter=10_000).fit(X, y)
    return np.where(abs(model.coef_) > 1e-13 * abs(model.coef_).max(), model.coef_, 0)


def solutions(record):
    """A record's coefficients as (replicates, alphas, p)."""
    return record.coef.toarray().reshape(record.n_replicates, len(record.alphas), record.p)


def bootstrap_rows(n, m, seed=0):
    return np.random.default_rng(seed).integers(n, size=(m, n))
