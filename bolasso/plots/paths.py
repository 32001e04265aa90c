"""One line per variable along the grid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from bolasso.core.arrays import Floats, Mask
from bolasso.plots import style

#: At most this many variables are named, and this many others are drawn.
_NAMED, _OTHERS = 12, 300


def draw_paths(
    ax: Axes,
    alphas: Floats,
    values: Floats,
    names: Sequence[str],
    selected: Mask,
    alpha: float | None,
    threshold: float | None,
) -> None:
    """Draw `values` (n_alphas, p). Selected variables are in colour, and the rest are faint."""
    alphas, values = alphas[alphas > 0], values[alphas > 0]
    strength = np.nansum(abs(values), axis=0)
    order = np.lexsort((-strength, ~selected))
    count = min(int(selected.sum()), _NAMED)
    others = order[count : count + _OTHERS + int(selected.sum())]
    style.alpha_axis(ax)
    ax.add_collection(
        LineCollection(
            [np.column_stack([alphas, values[:, j]]) for j in others],
            colors=[style.INK if selected[j] else style.FAINT for j in others],
            linewidths=0.9 if len(others) < 40 else 0.4,
        ),
        autolim=False,  # matplotlib 3.9 gets a collection's limits wrong on a log axis
    )
    ax.update_datalim(np.column_stack([np.repeat(alphas, len(others)), values[:, others].ravel()]))
    handles = [
        ax.plot(
            alphas,
            values[:, j],
            color=style.COLOURS[i % len(style.COLOURS)],
            linestyle="-" if i < len(style.COLOURS) else "-.",
            marker="o" if len(alphas) == 1 else "",
        )[0]
        for i, j in enumerate(order[:count])
    ]
    labels = [f" {style.name_label(names[j])}" for j in order[:count]]
    for colour, members, words in (
        (style.INK, selected.sum() - count, "more selected"),
        (style.FAINT, (~selected).sum(), "not selected"),
    ):
        if members:
            handles.append(Line2D([], [], color=colour, linewidth=0.9))
            labels.append(f" {members:,} {words}")
    if alpha is not None and np.isfinite(alpha):
        handles.append(ax.axvline(alpha, color=style.INK, linestyle="--", linewidth=0.9))
        labels.append(" chosen alpha")
    if threshold is not None and np.isfinite(threshold):
        handles.append(ax.axhline(threshold, color=style.INK, linestyle=":", linewidth=0.9))
        labels.append(" threshold")
    ax.autoscale_view()
    style.legend_beside(ax, handles, labels)
