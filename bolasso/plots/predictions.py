"""Held-out predictions against what was observed."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bolasso.core.arrays import Floats
from bolasso.holdout.validation import Validation
from bolasso.plots import style
from bolasso.plots.canvas import drawing_on, explain, result_of

#: Of more rows than this, an even spread is drawn.
_POINTS = 1500


def plot_predictions(validated: object, ax: Axes | None = None) -> Axes:
    """Draw held-out predictions: against the response, or for classes as ROC curves.

    Parameters
    ----------
    validated : Validation or Result
        What `validate` returned, or a result that was saved with its validation.
    ax : Axes, optional
        By default, a new pyplot figure's.
    """
    found = validated if isinstance(validated, Validation) else result_of(validated).validation
    with drawing_on(ax) as ax:
        if found is None:
            return explain(ax, "Nothing was held out. Plot what bolasso.validate returns.")
        observed, predicted = found.observed[found.fold >= 0], found.predictions[found.fold >= 0]
        if found.metric == "AUC":
            _draw_curves(ax, observed, predicted, found.classes)
        else:
            rows = np.linspace(0, len(observed) - 1, min(len(observed), _POINTS)).astype(int)
            draw = _draw_times if found.metric == "concordance" else _draw_values
            draw(ax, observed[rows], predicted[rows])
        if np.isfinite(found.score):
            ax.set_title(f"held-out {found.metric} {found.score:.3f}", loc="left")
    return ax


def _draw_values(ax: Axes, observed: Floats, predicted: Floats) -> None:
    ax.plot(predicted, observed, "o", ms=3.5, mew=0, alpha=0.6, color=style.COLOURS[0])
    centre = float(np.median(predicted))
    ax.axline((centre, centre), slope=1, color=style.INK, linewidth=0.8, linestyle="--")
    ax.set(xlabel="held-out prediction", ylabel="observed")


def _draw_times(ax: Axes, times: Floats, risks: Floats) -> None:
    """A censored time is negative."""
    (censored,) = ax.plot(risks[times < 0], -times[times < 0], "^", ms=3.5, color=style.FAINT)
    (events,) = ax.plot(risks[times > 0], times[times > 0], "o", ms=3.5, color=style.COLOURS[0])
    ax.set(xlabel="held-out risk", ylabel="time")
    style.legend_beside(ax, [events, censored], ["event", "censored"])


def _draw_curves(ax: Axes, codes: Floats, chances: Floats, classes: tuple[str, ...] | None) -> None:
    from sklearn.metrics import roc_curve

    lines, labels = list[Artist](), []
    for code, chance in [(1, chances)] if chances.ndim == 1 else enumerate(chances.T):
        if 0 < np.sum(codes == code) < len(codes):
            colour = style.COLOURS[len(lines) % len(style.COLOURS)]
            lines += ax.plot(*roc_curve(codes == code, chance)[:2], color=colour)
            labels.append(f" {style.name_label(classes[code] if classes else str(code))}")
    lines += ax.plot([0, 1], [0, 1], color=style.INK, linewidth=0.8, linestyle="--")
    ax.set(xlabel="share of the others taken for it", ylabel="share of the class found")
    style.legend_beside(ax, lines, [*labels, " chance"])
