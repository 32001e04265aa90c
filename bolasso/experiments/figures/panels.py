"""The kinds of panel in a config's figures. Each draws a grid with `by` down and `x` across."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from bolasso.core.arrays import Floats
from bolasso.experiments.config.recorded import Caption
from bolasso.experiments.config.sections import Figure
from bolasso.plots import style
from bolasso.plots.paths import draw_paths

_MARKERS = "os^Dv<>P"
#: A heatmap names its rows up to this many, and numbers them beyond.
_NAMED = 32


def axis_label(key: str) -> str:
    return key.rpartition(".")[2]


def level_title(key: str, value: str) -> str:
    return value if key == "method" else f"{axis_label(key)}: {value}"


def _numbers(labels: Any) -> Floats | None:
    numbers = pd.to_numeric(pd.Series(list(labels)), errors="coerce").to_numpy(float)
    return None if np.isnan(numbers).any() else numbers


def _horizontal(ax: Axes, grid: pd.DataFrame, spec: Figure) -> tuple[pd.DataFrame, Floats]:
    """Set up the horizontal axis. Returns the grid in its order, and the columns' positions."""
    x = None if spec.x in ("variable", "method") else _numbers(grid.columns)
    ax.set_xlabel(style.literal(axis_label(spec.x)))
    if x is None:
        x = np.arange(grid.shape[1], dtype=float)
        shown = slice(None, None, 1 + len(x) // _NAMED)
        ax.set_xticks(x[shown], map(style.literal, grid.columns[shown]), rotation=45, ha="right")
        return grid, x
    order = np.argsort(x)
    if spec.x == "alpha":
        order = order[x[order] > 0]
        style.alpha_axis(ax)
    elif spec.log_x and x.min() > 0:
        ax.set_xscale("log")
        if len(x) <= 10:
            ax.set_xticks(x, [f"{value:g}" for value in x], minor=False)
            ax.xaxis.set_minor_locator(ticker.NullLocator())
    return grid.iloc[:, order], x[order]


def lines(
    ax: Axes, grid: pd.DataFrame, spec: Figure, metric: Caption, levels: Sequence[str]
) -> None:
    """One line for each of `levels`. Numbers get a graded colour, and names distinct ones."""
    grid, x = _horizontal(ax, grid, spec)
    graded = len(levels) > 2 and _numbers(levels) is not None
    for label, row in zip(grid.index, grid.to_numpy(float), strict=True):
        place = list(levels).index(label) if label in levels else 0
        colour: Any = style.COLOURS[place % len(style.COLOURS)]
        if graded:
            colour = colormaps["viridis_r"](0.08 + 0.92 * place / (len(levels) - 1))
        marker = _MARKERS[place % len(_MARKERS)] if len(x) <= 20 else ""
        known, name = ~np.isnan(row), style.literal(str(label))
        ax.plot(x[known], row[known], color=colour, marker=marker, markersize=4, label=f" {name}")
    ax.set_ylabel(style.literal(metric.label))
    if metric.is_share:
        ax.set_ylim(-0.03, 1.03)


def variable_paths(ax: Axes, grid: pd.DataFrame, metric: Caption, chosen: pd.DataFrame) -> None:
    """One line for each variable, with the chosen model's variables and alpha marked."""
    values = {str(name): rows for name, rows in chosen.groupby("metric")}
    selected = values.get("selected", chosen[:0]).query("value >= 0.5")["variable"]
    alpha, threshold = (
        float(values[name]["value"].iloc[0]) if name in values else None
        for name in ("alpha", "threshold")
    )
    draw_paths(
        ax,
        grid.columns.to_numpy(float),
        grid.to_numpy(float).T,
        list(grid.index),
        grid.index.isin(selected),
        alpha,
        threshold if metric.is_share else None,
    )
    ax.set_ylabel(style.literal(metric.label))


def heatmap(ax: Axes, grid: pd.DataFrame, spec: Figure, metric: Caption) -> None:
    """Shares run from black at 0 to white at 1, as in the paper."""
    grid, x = _horizontal(ax, grid, spec)
    y = None if spec.by in ("variable", "method") else _numbers(grid.index)
    if y is None:
        y = np.arange(len(grid), dtype=float)
        shown = slice(None, None, 1 + len(y) // _NAMED)
        ax.set_yticks(y[shown], map(style.literal, grid.index[shown]), fontsize=6)
        ax.invert_yaxis()
    elif spec.by == "alpha":
        ax.set_yscale("log")
    elif (y == y.round()).all():
        ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    order = np.argsort(y)
    colours = colormaps["gray" if metric.is_share else "viridis"].with_extremes(bad="#f3e6dc")
    limits: dict[str, Any] = {"vmin": 0, "vmax": 1} if metric.is_share else {}
    edges = _edges(x, ax.get_xscale() == "log"), _edges(y[order], spec.by == "alpha")
    ax.pcolormesh(*edges, grid.to_numpy(float)[order], cmap=colours, rasterized=True, **limits)
    ax.set_ylabel(style.literal(axis_label(str(spec.by))))
    ax.spines[:].set_visible(True)
    ax.grid(False)


def _edges(centres: Floats, logarithmic: bool) -> Floats:
    if logarithmic:
        return np.exp(_edges(np.log(centres), False))
    steps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    middles = centres[:-1] + np.diff(centres) / 2
    return np.concatenate([centres[:1] - steps[0] / 2, middles, centres[-1:] + steps[-1] / 2])


def add_colour_bars(canvas: Canvas, axes: Sequence[Axes], metrics: Sequence[Caption]) -> None:
    """One bar where all panels show one metric, on one scale; otherwise a bar for each."""
    meshes = [ax.collections[0] for ax in axes]
    if len(set(metrics)) > 1:
        for ax, mesh in zip(axes, meshes, strict=True):
            canvas.colorbar(mesh, ax=ax)
        return
    limits = np.array([mesh.get_clim() for mesh in meshes], dtype=float)
    for mesh in meshes:
        mesh.set_clim(np.nanmin(limits), np.nanmax(limits))
    label = style.literal(metrics[0].label)
    canvas.colorbar(meshes[0], ax=list(axes), label=label, shrink=0.8, aspect=30)


def add_legend(canvas: Canvas, axes: Sequence[Axes], title: str) -> None:
    handles = {str(line.get_label()): line for ax in axes for line in ax.get_lines()}
    canvas.legend(
        list(handles.values()),
        list(handles),
        title=style.literal(title),
        loc="outside right upper",
    )
