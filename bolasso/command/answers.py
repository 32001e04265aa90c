"""Results in the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from bolasso.command.terminal import remark, say, say_prose, say_table
from bolasso.core.messages import Note
from bolasso.errors import listing
from bolasso.experiments.metrics import METRICS
from bolasso.experiments.stored import Experiment
from bolasso.experiments.table import TAIL
from bolasso.results import wording
from bolasso.results.summary import all_notes, by_source, is_resampled, side_by_side
from bolasso.workflow.result import Result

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
    show_saved(experiment)


def show_saved(experiment: Experiment) -> None:
    remark(f"Saved in {experiment.path}: {listing(experiment.manifest['files'], limit=8)}")


def show_results(results: Mapping[str, Result]) -> None:
    for label, result in results.items():
        show_result(result, label)
    if len(results) > 1 and (rows := side_by_side(results)):
        say("Side by side", bold=True)
        cells = ([name, *("yes" if each else "-" for each in held)] for name, held in rows)
        say_table(["variable", *results], cells)
        say()
    show_notes(_attributed(results))


def _attributed(results: Mapping[str, Result]) -> Iterator[Note]:
    """A note that is not about all the methods starts with the labels of its own."""
    owners: dict[Note, list[str]] = {}
    for label, result in results.items():
        for note in all_notes(result):
            owners.setdefault(note, []).append(label)
    for note, labels in owners.items():
        shared = len(labels) >= len(results)
        yield note if shared else replace(note, text=f"({', '.join(labels)}) {note}")


def show_result(result: Result, label: str = "") -> None:
    say_prose(f"{label}: " * bool(label) + wording.headline(result), bold=True)
    say_prose(wording.task(result))
    say()
    if result.refit.k:
        _show_variables(result)
        say()
    say_prose(wording.decision(result))
    for topic, names in wording.comparisons(result).items():
        say_prose(f"{topic}: {names}")
    say()


def _show_variables(result: Result) -> None:
    rows = [["variable", "frequency", "coefficient"]]
    for group in by_source(result, result.refit.support):
        heading = wording.group_heading(group)
        rows += [[heading, "", ""]] * bool(heading)
        rows += (
            [
                "  " * bool(heading) + each.name,
                "kept" if each.kept else wording.share(each.frequency),
                wording.number(each.coefficient),
            ]
            for each in group.variables
        )
    if result.data.fit_intercept:
        rows.append(["(intercept)", "", wording.number(result.intercept)])
    if not is_resampled(result):
        rows = [[name, coefficient] for name, _, coefficient in rows]
    say_table(rows[0], rows[1:])


def show_notes(notes: Iterable[Note]) -> None:
    """Each note once. Warnings come last, where they stay on the screen."""
    for note in sorted(dict.fromkeys(notes), key=lambda note: note.level != "info"):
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
