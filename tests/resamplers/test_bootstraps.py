import numpy as np
import pytest
from builders import dataset
from hypothesis import given
from hypothesis import strategies as st
from references import bootstrap_rows, grid, lars, regression, solutions, standardized

from bolasso import Bolasso, Replicate, lasso_path
from bolasso.core.streams import Streams
from bolasso.errors import InputError
from bolasso.resamplers import Pairs, _draws


@given(st.sampled_from([1, 2, 7, 64, 1001, 3_000_001]), st.integers(0, 2**70), st.integers(0, 999))
def test_batched_counts_equal_numpy_on_the_same_stream(n, seed, number):
    streams, size = Streams(seed), min(n, 20_001)
    counts = _draws.draw_counts(streams.words(range(number, number + 2)), n, size)
    expected = np.bincount(streams[number + 1].integers(n, size=size), minlength=n)
    assert np.array_equal(counts[1], expected)


def test_a_subclass_of_pairs_keeps_its_own_draw():
    class Everything(Pairs):
        def draw(self, data, rng):
            return Replicate(weights=np.ones(data.n))

    frequencies = Bolasso(Everything()).fit(*regression(30, 8)).frequencies_
    assert np.unique(frequencies).tolist() == [0, 1]


def test_pairs_are_uniform_and_independent():
    data = dataset(*regression(50, 2))
    counts = Pairs().draw_batch(data, Streams(0), range(4000)).weights
    assert (counts.sum(axis=1) == 50).all()
    assert (counts == 0).mean() == pytest.approx(0.98**50, abs=0.005)
    assert abs(counts.mean(axis=0) - 1).max() < 0.07
    assert abs(np.corrcoef(counts[1:].ravel(), counts[:-1].ravel())[0, 1]) < 0.01


@pytest.mark.parametrize("p", [10, 400])
def test_residuals_follow_the_paper(p):
    X, y = regression(40, p)
    X = standardized(X)
    model = Bolasso("residuals", n_replicates=3, alphas=grid(X, y, 8), random_state=5).fit(X, y)
    for number, coefs in enumerate(solutions(model.result_.record)):
        rows = Streams(5)[number].integers(40, size=40)
        for coef, alpha in zip(coefs, model.alphas_, strict=True):
            fitted = X @ lars(X, y, alpha)
            centred = y - fitted - np.mean(y - fitted)
            np.testing.assert_allclose(coef, lars(X, fitted + centred[rows], alpha), atol=1e-9)


def test_the_residual_of_a_light_row_does_not_swamp_a_heavy_one():
    X, y = regression(80, 10, noise=0.1)
    weights = np.where(np.arange(80) < 40, 1e-6, 1)
    y = y + 0.1 * np.random.default_rng(1).standard_normal(80) / np.sqrt(weights)
    model = Bolasso(rule="intersection", alpha=0.05, random_state=0).fit(X, y, weights)
    assert model.result_.selected == ["x0", "x1", "x2"]


def test_weights_travel_with_their_rows():
    X, y = regression(40, 8)
    weights, rows = np.random.default_rng(0).integers(0, 4, 40), bootstrap_rows(40, 3)
    model = Bolasso({"name": "given", "indices": rows}, alphas=6, standardize=False)
    found = solutions(model.fit(X, y, weights).result_.record)
    for coefs, drawn in zip(found, rows, strict=True):
        repeated = drawn.repeat(weights[drawn])
        expected = lasso_path(X[repeated], y[repeated], model.alphas_).coef
        np.testing.assert_allclose(coefs, expected, atol=1e-10)


@pytest.mark.parametrize(
    ("indices", "cause"),
    [
        ([], "one list of row numbers"),
        ([0, 1, 2], "resample 0 is not one"),
        ([[0, 1], [0.5, 1]], "resample 1 is not one"),
        ([[True, False]], "whole numbers"),
        ([[-1, 0]], "holds -1"),
        ([[0, 1, 2], [20]], "from 0 to 19, but resample 1 holds 20"),
    ],
)
def test_wrong_indices_are_named(indices, cause):
    with pytest.raises(InputError, match=cause):
        Bolasso({"name": "given", "indices": indices}).fit(*regression(20, 3))
