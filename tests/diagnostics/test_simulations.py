"""The propositions of sections 2 and 4.1, against simulated Lassos."""

import numpy as np
import pytest

from bolasso import DataGenerator, diagnostics, lasso_path
from bolasso.plugins.specs import resolve


def design(n, condition="violated", seed=0):
    spec = {"name": "paper", "n": n, "p": 6, "k": 3, "condition": condition}
    truth = resolve(DataGenerator, spec).truth(np.random.default_rng(seed))
    return diagnostics.standardized(truth.X), truth.coef


def patterns(X, coef, alphas, sigma, count=100):
    """The Lasso's signs under fresh noise: (count, alphas, p)."""
    noise = sigma * np.random.default_rng(1).standard_normal((count, len(X)))
    return np.sign(
        [lasso_path(X, X @ coef + row, alphas, fit_intercept=False).coef for row in noise]
    )


@pytest.mark.parametrize("seed", range(3))
def test_at_high_regularization_the_pattern_is_t(seed):
    X, coef = design(20_000, seed=seed)
    t = diagnostics.local_problem(X, coef).t
    assert (t != np.sign(coef)).any()
    assert (patterns(X, coef, [2e-3], sigma=0.002, count=20) == t).all()


def test_the_five_regimes():
    X, coef = design(10_000)
    sigma, relevant = 0.02, coef != 0
    top, root_n = abs(X.T @ X @ coef).max() / len(X), sigma / np.sqrt(len(X))
    alphas = [2 * top, 0.6 * top, 40 * root_n, 0.1 * root_n, 1e-5 * root_n]
    heavy, fixed, high, medium, low = patterns(X, coef, alphas, sigma).swapaxes(0, 1)
    noiseless = np.sign(lasso_path(X, X @ coef, [0.6 * top], fit_intercept=False).coef[0])
    assert not heavy.any()
    assert (fixed == noiseless).all()
    assert (high == diagnostics.local_problem(X, coef).t).all()
    assert (medium[:, relevant] == np.sign(coef[relevant])).all()
    shares = (medium[:, ~relevant] != 0).mean(axis=0)
    assert ((shares > 0) & (shares < 1)).all()
    assert low.all()


def signs_only(n=64):
    """Orthogonal columns of +1 and -1: M = 1, Q = I and theta = 1, so bounds work out by hand."""
    return 1.0 - 2 * (np.arange(n)[:, None] >> np.arange(4) & 1)


def test_proposition_2_1():
    X, coef = signs_only(), np.array([0.2, 0, 0, 0])
    bound = diagnostics.empty_model_bound(X, coef, alpha=0.6, sigma=1)
    assert bound.failure == pytest.approx(8 * np.exp(-64 * 0.36 / 8))
    assert patterns(X, coef, [0.6], sigma=1).any(axis=2).mean() <= bound.failure < 1
    assert not diagnostics.empty_model_bound(X, coef, alpha=0.39, sigma=1).applies


def test_proposition_4_1():
    X, coef = signs_only(), np.array([1, -1.5, 0, 0])
    bound = diagnostics.sign_pattern_bound(X, coef, alpha=0.35, sigma=0.4)
    by_hand = 8 * np.exp(-64 * (0.35 / 0.4) ** 2 / 16) + 4 * np.exp(-64 * 2.5**2 / 8)
    assert bound.failure == pytest.approx(by_hand)
    assert (patterns(X, coef, [0.35], 0.4) != np.sign(coef)).any(axis=2).mean() <= bound.failure < 1
    assert not diagnostics.sign_pattern_bound(X, coef, alpha=0.36, sigma=0.4).applies
