from functools import partial
from itertools import combinations

import numpy as np
import pytest
from builders import dataset, simulated
from hypothesis import given
from hypothesis import strategies as st
from references import regression, responses

from bolasso import Bolasso, BolassoClassifier
from bolasso.criteria import Ebic
from bolasso.fitting.elimination import pruned


def rss(X, y, columns):
    design = np.c_[X[:, columns], np.ones(len(y))]
    return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)


@given(st.integers(0, 10**6), st.integers(1, 12), st.booleans())
def test_elimination_equals_a_naive_loop(seed, size, keep_last):
    X, y = regression(40, 12, k=5, rho=0.8, noise=3, seed=seed)
    data = dataset(X, y, penalty_factor=np.arange(12) != (size - 1 if keep_last else -1))
    score = partial(Ebic().scores, data=data)
    path = [list(range(size))]
    while free := [j for j in path[-1] if data.penalty_factor[j]]:
        path.append(
            min(([j for j in path[-1] if j != out] for out in free), key=partial(rss, X, y))
        )
    expected = min(path, key=lambda columns: score(rss(X, y, columns), len(columns)))
    assert pruned(data, [np.arange(size)], score)[0].tolist() == expected


def test_dependent_columns_and_other_losses_are_pruned_too():
    X = regression(400, 6)[0]
    X[:, 5] = X[:, 3] - X[:, 4]
    data = dataset(X, responses(X, "logistic"), estimator=BolassoClassifier)
    assert pruned(data, [np.arange(6)], partial(Ebic().scores, data=data))[0].tolist() == [0, 1, 2]


def test_pruning_finds_supports_that_no_threshold_does():
    generator = {"name": "autoregressive", "n": 100, "p": 300, "k": 15, "rho": 0.3, "snr": 50}
    results = [
        simulated(generator | {"positions": "first"}, seed, n_replicates=32, alphas=25)
        for seed in range(8)
    ]
    plain = [result.reselect({"name": "auto", "prune": False}) for result in results]
    right, plainly_right = (
        sum(each.choice.columns.tolist() == list(range(15)) for each in group)
        for group in (results, plain)
    )
    assert right >= plainly_right + 2
    for result, other in zip(results, plain, strict=True):
        assert (result.frequency[result.support] >= 0.5).all()
        assert ("add too little" in repr(result)) == (result.selected != other.selected)


@pytest.mark.parametrize("name", ["hitters", "gasoline", "eyedata", "riboflavin"])
def test_the_default_is_steady_on_real_data(real, name):
    sets = [set(Bolasso(random_state=seed).fit(*real(name)).result_.selected) for seed in range(3)]
    assert all(sets)
    assert np.mean([len(a & b) / len(a | b) for a, b in combinations(sets, 2)]) >= 0.7
