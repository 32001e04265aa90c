import numpy as np
import pytest
from references import regression

from bolasso import Bolasso


def naive_score(X, y, support, name, corrected=True):
    (n, p), k = X.shape, support.sum()
    if k > n / 2:
        return np.inf
    design = np.c_[X[:, support], np.ones(n)]
    rss = np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)
    if name == "bic":
        return n * np.log(rss / n) + k * np.log(n)
    return n * np.log(rss / n) + k * np.log(n * p**2) * (n / (n - k - 1) if corrected else 1)


@pytest.mark.parametrize(
    "criterion", [{"name": "ebic"}, {"name": "ebic", "corrected": False}, {"name": "bic"}]
)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("n", "p"), [(60, 12), (30, 80)])
def test_the_winner_is_that_of_a_naive_search(criterion, seed, n, p):
    X, y = regression(n, p, k=5, noise=2, seed=seed)
    rule = {"name": "auto", "prune": False}
    model = Bolasso(rule=rule, alpha=criterion, alphas=15, n_replicates=20, random_state=seed).fit(
        X, y
    )
    thresholds = [1, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5]
    scores = np.array(
        [
            [naive_score(X, y, row >= threshold, **criterion) for row in model.frequencies_]
            for threshold in thresholds
        ]
    )
    np.testing.assert_allclose(model.result_.choice.scores, scores, rtol=1e-9)
    row, column = np.unravel_index(scores.argmin(), scores.shape)
    assert (model.threshold_, model.alpha_) == (thresholds[row], model.alphas_[column])


def test_the_empty_model_competes_even_if_no_alpha_proposes_it():
    model = Bolasso(rule="intersection", alphas=[1e-5], random_state=0).fit(
        *regression(100, 10, k=0)
    )
    assert model.supports_.all()
    assert not model.support_.any()
    assert model.alpha_ == np.inf
