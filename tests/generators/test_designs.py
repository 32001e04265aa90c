import numpy as np
import pytest
from references import regression, standardized

from bolasso import DataGenerator
from bolasso.errors import InputError
from bolasso.plugins.specs import resolve


def truth_of(name, seed=0, **parameters):
    return resolve(DataGenerator, {"name": name, **parameters}).truth(np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("parameters", "low", "high"),
    [
        ({"condition": "satisfied"}, 0, 0.9),
        ({"condition": "violated"}, 1.2, np.inf),
        ({"condition": "violated", "covariance": "identity", "n": 64, "p": 128}, 1.2, np.inf),
    ],
)
def test_the_papers_designs_meet_their_stated_condition(parameters, low, high):
    truth = truth_of("paper", **parameters)
    X = standardized(truth.X)
    Q = X.T @ X
    assert low < abs(Q[8:, :8] @ np.linalg.solve(Q[:8, :8], np.sign(truth.coef[:8]))).max() < high
    assert not truth.coef[8:].any()
    assert ((abs(truth.coef[:8]) >= 1 / 3) & (abs(truth.coef[:8]) <= 1)).all()


@pytest.mark.parametrize("noise", ["gaussian", "uneven"])
def test_correlations_and_the_signal_to_noise_ratio(noise):
    truth = truth_of("autoregressive", n=40_000, p=4, k=2, rho=0.8, snr=3, noise=noise)
    np.testing.assert_allclose(np.cov(truth.X.T)[0], 0.8 ** np.arange(4), atol=0.03)
    signal = truth.X @ truth.coef
    errors = truth.respond(truth.X, np.random.default_rng(1)) - signal
    assert signal.var() / errors.var() == pytest.approx(3, rel=0.08)
    assert (np.corrcoef(abs(errors), abs(truth.X[:, 0]))[0, 1] > 0.2) == (noise == "uneven")


def test_a_planted_signal_avoids_constant_columns():
    truth = truth_of("planted", design=np.c_[np.ones(30), regression(30, 3)[0] * 50], k=3)
    assert (truth.coef != 0).tolist() == [False, True, True, True]
    np.testing.assert_allclose(truth.X.std(axis=0), [0, 1, 1, 1])


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"k": 17}, "only 16 columns"),
        (
            {"covariance": "identity", "n": 200, "p": 3, "k": 1, "condition": "violated"},
            "no design",
        ),
    ],
)
def test_an_impossible_design_is_an_error(parameters, cause):
    with pytest.raises(InputError, match=cause):
        truth_of("paper", **parameters)
