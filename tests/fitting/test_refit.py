import numpy as np
import pytest
from builders import dataset
from references import regression
from scipy import sparse

from bolasso.fitting.refit import refit


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("kind", ["dependent", "polynomial"])
def test_hard_supports_fit_as_well_as_lstsq(form, kind):
    X, y = regression(60, 4)
    if kind == "dependent":
        X = np.c_[X, X[:, 0] - X[:, 1], np.eye(3)[np.arange(60) % 3]]
    else:
        X = np.linspace(0, 1, 60)[:, None] ** np.arange(1, 9)
    data = dataset(form(X), y)
    fit = refit(data, np.arange(8))
    design = np.c_[X, np.ones(60)]
    expected = design @ np.linalg.lstsq(design, y)[0]
    np.testing.assert_allclose(fit.linear_predictor(data.X), expected, atol=1e-8)
    assert fit.deviance == pytest.approx(np.sum((y - expected) ** 2))
