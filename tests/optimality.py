"""The optimality conditions of every model, in plain numpy, and responses for each loss."""

import numpy as np
from scipy import sparse, special

DELTA = 0.7
LOSSES = {
    "squared": "squared",
    "logistic": "logistic",
    "poisson": "poisson",
    "huber": {"name": "huber", "delta": DELTA},
    "cox": "cox",
    "multinomial": "multinomial",
}


def survival(event, time):
    return np.rec.fromarrays([np.asarray(event, bool), time], names="event,time")


def response(X, loss, seed=0, classes=3):
    """It depends on the first three columns. Times are tied, and Huber's noise is Cauchy."""
    X = X[:, :3].toarray() if sparse.issparse(X) else X[:, :3]
    X = (X - X.mean(axis=0)) / np.maximum(X.std(axis=0), 1e-9)
    rng, n, eta = np.random.default_rng(seed), len(X), np.clip(X.sum(axis=1), -5, 5)
    if loss == "cox":
        event = np.r_[True, True, rng.random(n - 2) < 0.7]
        return survival(event, np.round(rng.exponential(np.exp(-0.7 * eta)), 1))
    if loss == "multinomial":
        logits = X @ (1.5 * np.eye(3, classes)) + rng.gumbel(size=(n, classes))
        return np.r_[np.arange(classes), logits.argmax(axis=1)[classes:]]
    return {
        "squared": eta + rng.standard_normal(n) + 3,
        "huber": eta + 0.5 * rng.standard_cauchy(n) + 3,
        "logistic": np.r_[0, 1, (eta + rng.logistic(size=n) > 0)[2:]],
        "poisson": np.r_[0, 1, rng.poisson(np.exp(0.5 + 0.35 * eta))[2:]],
    }[loss]


def residuals(loss, y, eta, weights, delta=DELTA):
    """Minus the gradient in eta of the mean loss: (n, 1), or (n, classes)."""
    weights = weights[:, None] / weights.sum()
    if loss == "multinomial":
        return weights * ((y[:, None] == np.unique(y)) - special.softmax(eta, axis=1))
    if loss == "cox":
        found = weights * y["event"][:, None]
        for i in np.flatnonzero(y["event"] & (weights[:, 0] > 0)):
            at_risk = (y["time"] >= y["time"][i]) & (weights[:, 0] > 0)
            found[at_risk] -= weights[i] * special.softmax(eta[at_risk] + np.log(weights[at_risk]))
        return found
    mean = {"logistic": special.expit, "poisson": np.exp}.get(loss, np.asarray)(eta)
    bound = delta if loss == "huber" else np.inf
    return weights * np.clip(y[:, None] - mean, -bound, bound)


def worst_breach(
    X, y, loss, path, *, sample_weight=None, offset=None, positive=False, feature_groups=None,
    penalty_factor=None, l1_ratio=1.0, fit_intercept=True, delta=DELTA,
):  # fmt: skip
    """The largest breach along a path of (alphas, coef, intercept), as a share of alpha."""
    X = X.toarray() if sparse.issparse(X) else X
    n, p = X.shape
    weights = np.ones(n) if sample_weight is None else sample_weight
    labels = np.arange(p) if feature_groups is None else np.asarray(feature_groups)
    member = sparse.csr_array((np.ones(p), (np.unique(labels, return_inverse=True)[1], range(p))))
    factors = np.ones(p) if penalty_factor is None else penalty_factor
    worst = 0.0

    def norms(cells):
        return np.sqrt(member.T @ (member @ (cells**2).sum(axis=1, keepdims=True)))

    for alpha, coef, intercept in zip(*path, strict=True):
        coef, penalty = np.atleast_2d(coef).T, alpha * factors[:, None] * norms(np.ones((p, 1)))
        eta = X @ coef + intercept + (0 if offset is None else offset[:, None])
        pulls = residuals(loss, y, eta, weights, delta)
        gradient = X.T @ pulls - (1 - l1_ratio) * penalty * coef
        if positive:
            assert (coef >= 0).all()
            gradient = np.where(coef > 0, gradient, np.maximum(gradient, 0))
        size, bound = norms(coef), l1_ratio * penalty
        gaps = norms(gradient - bound * coef / np.where(size > 0, size, 1)) - bound * (size == 0)
        worst = max(worst, gaps.max() / alpha, fit_intercept * abs(pulls.sum(axis=0)).max() / alpha)
    return worst
