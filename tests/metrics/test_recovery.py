"""The metrics of recovery against scikit-learn's scores for a classification of the variables."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from sklearn.metrics import f1_score, precision_score, recall_score

from bolasso import Metric, Truth
from bolasso.base.metric import Models
from bolasso.plugins.specs import resolve


@given(arrays(bool, (2, 5)), arrays(bool, 5))
@pytest.mark.filterwarnings("error")
def test_f1_false_share_and_power(supports, relevant):
    data = SimpleNamespace(p=5, truth=Truth(np.eye(5), -1.0 * relevant))
    models = Models(data, supports, supports * 1.0, np.ones(2), None, np.random.default_rng)
    expected = {
        "f1": [f1_score(relevant, row, zero_division=1) for row in supports],
        "false_share": [1 - precision_score(relevant, row, zero_division=1) for row in supports],
        "power": [recall_score(relevant, row, zero_division=np.nan) for row in supports],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(resolve(Metric, name).values(models), values, atol=1e-12)
