"""Results in the terminal."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bolasso.command.terminal import remark, say, say_table
from bolasso.errors import listing
from bolasso.experiments.metrics import METRICS
from bolasso.experiments.stored import Experiment
from bolasso.experiments.table import TAIL
from bolasso.result import Result
from bolasso.summary import near_misses

_ROWS = 40


def show_experiment(experiment: Experiment) -> None:
    if title := experiment.manifest["title"]:
        say(title, bold=True)
        say()
    if experiment.manifest["fits"]:
        show_results(experiment.results)
    else:
        _show_means(experiment)
        for text, count in list(experiment.manifest["warnings"].items())[:3]:
            remark(f"Warning, in {count} of the fits: {text}", warning=True)
    remark(f"Saved in {experiment.path}: {listing(experiment.manifest['files'], limit=8)}")


def show_results(results: Mapping[str, Result]) -> None:
    for label, result in results.items():
        show_result(label, result)
    if len(results) > 1:
        _show_side_by_side(results)
    show_notes(results)


def show_result(label: str, result: Result) -> None:
    resampled, index = result.record.n_replicates > 1, result.choice.alpha_index
    headline = f"{label}: {result.refit.k} of {len(result.names)} variables"
    if index is not None:
        headline += f", at alpha {result.alpha:.4g}"
    if resampled and result.threshold is not None:
        headline += (
            f" and threshold {result.threshold:g} of {result.record.n_replicates} replicates"
        )
    say(headline, bold=True)
    frequency, coef = result.frequency, result.coef
    if result.refit.k:
        say_table(
            ["variable", "frequency", "coefficient"],
            (
                [result.names[j], f"{frequency[j]:.2f}", f"{coef[j]:.5g}"]
                for j in result.refit.support
            ),
        )
    if resampled:
        misses = (f"{result.names[j]} ({frequency[j]:.2f})" for j in near_misses(result))
        say(f"  Near misses: {', '.join(misses) or 'none'}")
        say(f"  Strict intersection at this alpha: {listing(result.intersection, 20) or 'empty'}")
        say(f"  Plain Lasso at this alpha: {listing(result.lasso, 20) or 'empty'}")
    say()


def _show_side_by_side(results: Mapping[str, Result]) -> None:
    supports = np.array([result.support for result in results.values()])
    names = next(iter(results.values())).names
    rows = [
        [names[j], *("yes" if held else "-" for held in supports[:, j])]
        for j in np.flatnonzero(supports.any(axis=0))
    ]
    if rows:
        say("Side by side", bold=True)
        say_table(["variable", *results], rows)
        say()


def show_notes(results: Mapping[str, Result]) -> None:
    notes = [note for each in results.values() for note in (*each.labels.notes, *each.notes)]
    for note in dict.fromkeys(notes):
        warning = note.level != "info"
        remark(f"{'Warning' if warning else 'Note'}: {note}", warning)


def _show_means(experiment: Experiment) -> None:
    """The metrics that are one number each, and the best that a share reaches along the path."""
    table = experiment.table[experiment.table["variable"] == ""]
    keys, along = list(table.columns[: -len(TAIL)]), table["alpha"].notna()
    shares = table["metric"].map(lambda name: METRICS[name].share).astype(bool)
    table = table.assign(metric=table["metric"].mask(along, "best " + table["metric"]))
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    best = table[~along | shares].groupby([*keys, "metric"], sort=False)["value"].max()
    for (*place, metric), value in zip(best.index, best, strict=True):
        rows.setdefault(tuple(place), {})[metric] = "-" if np.isnan(value) else f"{value:.4g}"
    metrics = list(dict.fromkeys(name for values in rows.values() for name in values))
    lines = [
        [*place, *(values.get(name, "") for name in metrics)] for place, values in rows.items()
    ]
    if lines:
        header = [key.rpartition(".")[2] for key in keys]
        say_table([*header, *metrics], lines[:_ROWS], text_columns=len(keys))
    if len(lines) > _ROWS:
        say(f"  and {len(lines) - _ROWS} more rows")
