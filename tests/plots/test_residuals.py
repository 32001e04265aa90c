import numpy as np
import pytest
from builders import planted
from matplotlib.figure import Figure

from bolasso import Bolasso, StabilitySelection
from bolasso.plots import plot_residuals

pytestmark = pytest.mark.filterwarnings("ignore::bolasso.errors.SelectionWarning")


def test_the_points_are_the_residuals_and_an_outlier_is_named():
    truth, y = planted()
    y[7] += 9 * y.std()
    model = Bolasso(n_replicates=8, alphas=10, random_state=0).fit(truth.X, y)
    ax = plot_residuals(model, Figure().add_subplot())
    predicted = model.predict(truth.X)
    np.testing.assert_allclose(ax.lines[1].get_xydata(), np.c_[predicted, y - predicted])
    assert ax.texts[0].get_text() == "the row at index 7"
    in_order = plot_residuals(model, Figure().add_subplot(), by_row=True)
    assert in_order.lines[1].get_xdata().tolist() == list(range(1, 301))


@pytest.mark.parametrize("loss", ["logistic", "poisson", "cox", "multinomial"])
def test_the_residuals_of_a_right_model_are_centred(loss):
    truth, y = planted(loss=loss, snr=1)
    model = StabilitySelection(loss=loss, n_pairs=4, q=3, cutoff=0.75, random_state=0)
    residuals = plot_residuals(model.fit(truth.X, y), Figure().add_subplot()).lines[1].get_ydata()
    assert abs(residuals.mean()) < 0.15 * residuals.std()
