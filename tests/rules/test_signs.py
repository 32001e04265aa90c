import numpy as np
from builders import record_of
from hypothesis import given
from hypothesis import strategies as st

from bolasso.rules import Quantile, Sign


def test_replicates_must_agree_on_the_sign():
    record = record_of([[[1, 1, -1, 0]], [[2, -1, -2, 1]], [[3, 1, -3, 1]]])
    assert Sign().select(record).tolist() == [[True, False, True, False]]
    assert Sign(0.6).select(record).tolist() == [[True, True, True, True]]


@given(st.integers(0, 10**6), st.integers(1, 120), st.sampled_from([0.5, 0.875, 0.95, 1]))
def test_the_quantile_rule_equals_numpy_quantiles(seed, m, level):
    rng = np.random.default_rng(seed)
    coef = np.round(rng.standard_normal((m, 2, 30)) + np.linspace(-4, 4, 30))
    tail = round((1 - level) / 2, 6)
    low = np.quantile(coef, tail, axis=0, method="lower")
    high = -np.quantile(-coef, tail, axis=0, method="lower")
    np.testing.assert_array_equal(Quantile(level).select(record_of(coef)), (low > 0) | (high < 0))
