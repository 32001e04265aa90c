"""The spread of the replicates' coefficients."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bolasso.core.arrays import Floats, Integers
from bolasso.plots import style
from bolasso.plots.canvas import drawing_on, explain, height_for, result_of
from bolasso.results.answer import Answer
from bolasso.results.summary import is_resampled, near_misses, replicate_coefficients
from bolasso.results.wording import selector

_ROWS = 25
_BANDS = {"95% of replicates": ((0.025, 0.975), 1.2), "50% of replicates": ((0.25, 0.75), 6.0)}


def plot_coefficients(fitted: object, ax: Axes | None = None) -> Axes:
    """Draw the spread of the replicates' Lasso coefficients at the winning alpha, and the refit.

    It shows the 25 largest selected variables and the near misses, on the standardized scale.
    The bars are not confidence intervals: they ignore both the shrinkage and the selection.

    Parameters
    ----------
    fitted : fitted estimator or Answer
    ax : Axes, optional
        By default, a new pyplot figure's.
    """
    result = result_of(fitted)
    columns = shown_columns(result)
    with drawing_on(ax, height_for(len(columns))) as ax:
        if len(columns) == 0:
            return explain(ax, "No variable was selected or came close.")
        ax.axvline(0, color=style.INK, linewidth=0.7)
        keys = _draw_replicates(ax, result, columns) | _draw_refit(ax, result, columns)
        style.variable_axis(ax, [result.names[column] for column in columns])
        scale = " per standard deviation" * result.settings["standardize"]
        cut = f" ({_ROWS} largest of {result.refit.k:,})" * (result.refit.k > _ROWS)
        ax.set_xlabel(f"coefficient{scale}{cut}")
        style.legend_beside(ax, list(keys.values()), list(keys))
    return ax


def shown_columns(result: Answer) -> Integers:
    fit = result.refit
    largest = fit.support[np.argsort(-abs(fit.coef), kind="stable")[:_ROWS]]
    return np.concatenate([largest, near_misses(result)])


def _draws(result: Answer, columns: Integers) -> Floats:
    return replicate_coefficients(result, columns) / result.data.scaling.factor[columns]


def _draw_replicates(ax: Axes, result: Answer, columns: Integers) -> dict[str, Artist]:
    draws, rows, blue = _draws(result, columns), np.arange(len(columns)), style.COLOURS[0]
    colours = [blue if selected else style.FAINT for selected in result.support[columns]]
    keys: dict[str, Artist] = {}
    for label, (levels, width) in _BANDS.items() if is_resampled(result) else ():
        low, high = np.quantile(draws, levels, axis=0)
        ax.hlines(rows, low, high, colors=colours, linewidth=width)
        keys[label] = Line2D([], [], color=blue, linewidth=width, solid_capstyle="butt")
    (medians,) = ax.plot(np.median(draws, axis=0), rows, "o", ms=4.5, mfc="white", mec=style.INK)
    keys["median" if is_resampled(result) else selector(result)] = medians
    if not result.support[columns].all():
        keys["near miss"] = Line2D([], [], color=style.FAINT, linewidth=6, solid_capstyle="butt")
    return keys


def _draw_refit(ax: Axes, result: Answer, columns: Integers) -> dict[str, Artist]:
    rows = np.flatnonzero(result.support[columns])
    if len(rows) == 0:
        return {}
    coef = result.coef[columns[rows]] / result.data.scaling.factor[columns[rows]]
    return {"refit": ax.plot(coef, rows, "D", ms=4.5, color=style.COLOURS[1])[0]}
