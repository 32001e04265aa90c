"""Figures show the numbers of the table that they are drawn from."""

import numpy as np
import pandas as pd
import pytest

from bolasso.experiments.config.recorded import TAIL
from bolasso.experiments.config.sections import Figure
from bolasso.experiments.figures import drawing

pytestmark = pytest.mark.filterwarnings("error")


def table_of(rows):
    return pd.DataFrame(rows, columns=["method", "data.n", *TAIL])


def axes_of(table, **spec):
    spec = Figure(**spec)
    figure = drawing._drawn(table, spec, list(drawing._panels(table, spec)))
    figure.draw_without_rendering()
    return [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]


MEANS = table_of(
    [method, str(n), metric, "", np.nan, n / 1000 + shift]
    for n in (100, 20, 300)
    for method, shift in (("$a$", 0), ("_b", 0.5))
    for metric in ("exact_support", "false_selections")
)
PATHS = table_of(
    [
        *(
            ["", "9", "violation_rank", name, np.nan, rank]
            for name, rank in (("u", 2), ("v", 0), ("w", 1))
        ),
        *(
            ["m", "9", "frequency", name, alpha, value / alpha]
            for name, value in (("u", 0.1), ("v", 0.2), ("w", 0.3))
            for alpha in (2.0, 1.0)
        ),
    ]
)


def test_lines_follow_a_swept_key_in_numeric_order():
    axes = axes_of(MEANS, metric=["exact_support", "false_selections"], x="data.n", by="method")
    assert [ax.get_ylabel() for ax in axes] == [
        "probability of the exact support",
        "false selections",
    ]
    np.testing.assert_allclose(axes[0].lines[1].get_xydata(), [[20, 0.52], [100, 0.6], [300, 0.8]])
    labels = [text.get_text().strip() for text in axes[0].figure.legends[0].texts]
    assert labels == [r"\$a\$", "_b"]


def test_what_is_on_no_axis_makes_panels_and_where_narrows_them():
    axes = axes_of(MEANS, metric="exact_support", x="method", where={"data.n": [20, 300]})
    assert [ax.get_title() for ax in axes] == ["n: 20", "n: 300"]
    np.testing.assert_allclose(axes[1].lines[0].get_ydata(), [0.3, 0.8])


def test_a_heatmap_orders_and_limits_its_variables():
    spec = {"by": "variable", "order_by": "violation_rank", "limit": 2}
    (ax,) = axes_of(PATHS, metric="frequency", kind="heatmap", **spec)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["v", "w"]
    np.testing.assert_allclose(ax.collections[0].get_array(), [[0.2, 0.1], [0.3, 0.15]])
    assert ax.xaxis_inverted()


def test_cells_that_rest_on_too_little_are_blank():
    mask = {"metric": "exact_support", "at_least": 0.5}
    spec = {"kind": "heatmap", "x": "data.n", "by": "method", "only_where": mask}
    (ax,) = axes_of(MEANS, metric="false_selections", **spec)
    assert ax.collections[0].get_array().mask.tolist() == [[True] * 3, [False] * 3]


@pytest.mark.parametrize("kind", ["lines", "heatmap"])
def test_a_single_alpha_gives_the_same_files_each_time(tmp_path, kind):
    table, spec = PATHS[PATHS["alpha"] == 1], Figure(metric="frequency", by="variable", kind=kind)
    first, second = (drawing.save_figure(table, spec, tmp_path / name) for name in "ab")
    assert [path.read_bytes()[:4] for path in first] == [b"\x89PNG", b"%PDF"]
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
