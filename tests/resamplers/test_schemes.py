import numpy as np
import pytest
from builders import dataset, simulated
from hypothesis import given
from hypothesis import strategies as st
from references import grid, lars, regression, solutions, standardized

from bolasso import Bolasso, BolassoClassifier, DataGenerator, Replicate, Resampler
from bolasso.core.streams import Streams
from bolasso.errors import InputError
from bolasso.plugins.specs import resolve

X, y = regression(60, 5)
GROUPS = np.repeat(list("abcdefghijkl"), 5)


def batch(spec, data, m=8):
    resampler = resolve(Resampler, spec)
    return resampler.draw_batch(data, Streams(0), range(resampler.count(data, m)))


@pytest.mark.parametrize("size", [20, 60, 150])
def test_pairs_of_any_size(size):
    spec, data = {"name": "pairs", "size": size}, dataset(X, y)
    weights = batch(spec, data).weights
    assert (weights.sum(axis=1) == size).all()
    np.testing.assert_array_equal(
        weights[3], resolve(Resampler, spec).draw(data, Streams(0)[3]).weights
    )


@given(st.integers(2, 20), st.integers(1, 3))
def test_each_partition_covers_every_row_once(pieces, partitions):
    spec = {"name": "splitting", "pieces": pieces, "partitions": partitions}
    weights = batch(spec, dataset(X, y)).weights.reshape(partitions, pieces, 60)
    assert (weights.sum(axis=1) == 1).all()
    assert np.ptp(weights.sum(axis=2)) <= 1
    assert partitions == 1 or (weights[0] != weights[1]).any()


@pytest.mark.parametrize("n", [20, 59])
def test_complementary_halves_are_disjoint_and_every_row_gets_drawn(n):
    weights = batch(
        {"name": "subsample", "complementary": True}, dataset(X[:n], y[:n]), 199
    ).weights
    assert weights.shape == (200, n)
    assert (weights.sum(axis=1) == n // 2).all()
    assert (weights[::2] + weights[1::2]).max() == 1
    assert weights.mean(axis=0).min() > 0.4


@pytest.mark.parametrize(
    "spec",
    ["pairs", "subsample", {"name": "subsample", "complementary": True}, "block"],
    ids=str,
)
def test_two_positives_in_twenty_rows_reach_every_resample(spec):
    labels = np.arange(20) % 10 == 3
    data = dataset(X[:20], labels, estimator=BolassoClassifier)
    positives = batch(spec, data, 200).weights @ labels
    assert positives.min() >= 1
    assert spec != "pairs" or (positives == 2).all()


def test_groups_as_strata_keep_their_sizes():
    weights = batch({"name": "pairs", "strata": "groups"}, dataset(X, y, groups=GROUPS)).weights
    assert (weights.reshape(8, 12, 5).sum(axis=2) == 5).all()


@pytest.mark.parametrize(("name", "drawn"), [("cluster", 12), ("subsample", 6), ("splitting", 3)])
def test_groups_stay_whole(name, drawn):
    weights = batch(name, dataset(X, y, groups=GROUPS)).weights.reshape(-1, 12, 5)
    assert (np.ptp(weights, axis=2) == 0).all()
    assert (weights[:, :, 0].sum(axis=1) == drawn).all()


def test_blocks_are_runs_of_rows():
    weights = batch({"name": "block", "length": 20}, dataset(X, y), 300).weights
    assert (weights.sum(axis=1) == 60).all()
    assert (abs(weights - np.roll(weights, 1, axis=1)).sum(axis=1) <= 6).all()
    assert abs(weights.mean(axis=0) - 1).max() < 0.2


def test_wild_residuals_stay_in_their_rows():
    data = dataset(X, y)
    noise = batch("wild", data).responses(data) - data.fitted
    np.testing.assert_allclose(abs(noise), np.broadcast_to(abs(data.residuals), noise.shape))
    assert abs(np.mean(noise / data.residuals)) < 0.15


def test_randomized_penalties_go_around_the_inner_scheme():
    spec = {"name": "randomized", "inner": "residuals", "weakness": 0.25, "probability": 0.2}
    drawn = batch(spec, dataset(X, y), 200)
    assert drawn.residual_rows.shape == (200, 60)
    assert np.unique(drawn.penalty_factor).tolist() == [1, 4]
    assert np.mean(drawn.penalty_factor == 4) == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize("inner", ["pairs", "residuals"])
@pytest.mark.parametrize("factor", [1, "log p"])
def test_the_two_step_procedure_equals_a_naive_loop(inner, factor):
    X, y = regression(40, 90)
    X = standardized(X)
    spec = {"name": "projected", "inner": inner, "factor": factor}
    model = Bolasso(spec, n_replicates=2, alphas=grid(X, y, 6), random_state=1).fit(X, y)
    for number, coefs in enumerate(solutions(model.result_.record)):
        rows = Streams(1)[number].integers(40, size=40)
        for coef, alpha in zip(coefs, model.alphas_, strict=True):
            kept = lars(X, y, alpha * (1 if factor == 1 else np.log(90))) != 0
            assert not coef[~kept].any()
            if kept.any():
                Z = X[:, kept]
                fit = Z @ lars(Z, y, alpha)
                drawn = (Z[rows], y[rows]) if inner == "pairs" else (Z, fit + (y - fit)[rows])
                np.testing.assert_allclose(coef[kept], lars(*drawn, alpha), atol=1e-9)


def test_a_foreign_inner_scheme_sees_only_the_first_support():
    widths = set()

    class Watching(Resampler):
        def draw(self, data, rng):
            widths.add(data.X.shape[1])
            return Replicate(weights=rng.exponential(size=data.n), penalty_factor=np.ones(data.p))

    model = Bolasso({"name": "projected", "inner": Watching()}, n_replicates=8, random_state=0)
    assert model.fit(*regression(60, 3000)).result_.selected == ["x0", "x1", "x2"]
    assert max(widths) < 100


@pytest.mark.parametrize("solver", ["cd", "homotopy"])
def test_an_empty_first_support_gives_the_empty_model(solver):
    model = Bolasso({"name": "projected", "factor": 1e6}, solver=solver).fit(X, y)
    assert not model.frequencies_.any()
    np.testing.assert_allclose(model.predict(X), y.mean())


@pytest.mark.parametrize("name", ["noise", "copies"])
def test_the_oracles_scatter_around_the_true_loadings(name):
    generator = {"name": "autoregressive", "n": 100, "p": 3, "k": 2, "snr": 1}
    result = simulated(generator, resampler=name, alphas=[0.0], n_replicates=400)
    truth = resolve(DataGenerator, generator).truth(np.random.default_rng(0))
    coefs = solutions(result.record)[:, 0] * result.data.scaling.factor
    np.testing.assert_allclose(coefs.mean(axis=0), truth.coef, atol=0.03)
    expected = truth.sigma * np.sqrt(np.diag(np.linalg.inv(truth.X.T @ truth.X)))
    np.testing.assert_allclose(coefs.std(axis=0), expected, rtol=0.25)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("noise", "needs data from a generator"),
        ({"name": "projected", "inner": "copies"}, "needs data from a generator"),
        ({"name": "splitting", "pieces": 21}, "too few rows for 21 pieces"),
        ("cluster", "needs a group for each row"),
        ({"name": "block", "length": 60}, "blocks of 60 rows"),
        ({"name": "subsample", "fraction": 0.01}, "too few"),
        ({"name": "subsample", "fraction": 0.6, "complementary": True}, "at most half"),
        ({"name": "projected", "factor": "logp"}, "log p"),
    ],
)
def test_a_scheme_that_cannot_be_used_says_why(spec, cause):
    with pytest.raises(InputError, match=cause):
        Bolasso(spec).fit(X, y)
