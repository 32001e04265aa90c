"""What every plot starts from: a result, and axes to draw it on."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.axes import Axes

from bolasso.errors import InputError
from bolasso.plots import style
from bolasso.results.answer import Answer

#: The size of a new figure, in inches.
WIDTH, HEIGHT = 7.0, 3.5


def height_for(rows: int) -> float:
    """The height of a figure with one row for each variable."""
    return max(0.7 + 0.22 * rows, 1.6)


def result_of(fitted: object) -> Answer:
    result = getattr(fitted, "result_", fitted)
    if not isinstance(result, Answer):
        raise InputError(
            f"a plot takes a fitted estimator or a Result, and this {type(fitted).__name__} is "
            "neither. Fit it first or, from a pipeline, pass the selecting step."
        )
    return result


@contextmanager
def drawing_on(ax: Axes | None, height: float = HEIGHT) -> Iterator[Axes]:
    """The caller's axes, or those of a new pyplot figure."""
    with style.applied():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=(WIDTH, height), layout="constrained").add_subplot()
        yield ax


def explain(ax: Axes, reason: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.text(0.5, 0.5, textwrap.fill(reason, 50), ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax
