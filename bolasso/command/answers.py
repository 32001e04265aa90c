"""A result in the terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from bolasso.command.terminal import remark, say, say_prose, say_table
from bolasso.core.messages import Note
from bolasso.errors import listing
from bolasso.results import effects, wording
from bolasso.results.summary import by_source, is_resampled
from bolasso.workflow.result import Result

if TYPE_CHECKING:
    from bolasso.experiments.storage.experiment import Experiment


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
    headings, _, levels = zip(*effects.shown(result), strict=True)
    rows = [["variable", "frequency", *headings]]
    for group in by_source(result, result.refit.support):
        heading = wording.group_heading(group)
        shares = ["kept" if v.kept else wording.share(v.frequency) for v in group.variables]
        rows += [[heading, shares[0] * group.whole, *[""] * len(headings)]] * bool(heading)
        rows += (
            [
                "  " * bool(heading) + each.name,
                "" if group.whole else share,
                *map(wording.number, each.effects),
            ]
            for each, share in zip(group.variables, shares, strict=True)
        )
    if result.data.has_intercept:
        rows.append(["(intercept)", "", *("" if b is None else wording.number(b) for b in levels)])
    if not is_resampled(result):
        rows = [[name, *numbers] for name, _, *numbers in rows]
    say_table(rows[0], rows[1:])


def show_notes(notes: Iterable[Note]) -> None:
    """Each note once. Warnings come last, where they stay on the screen."""
    for note in sorted(dict.fromkeys(notes), key=lambda note: note.level != "info"):
        warning = note.level != "info"
        remark(f"{'Warning' if warning else 'Note'}: " + note.text, warning)


def show_saved(experiment: Experiment) -> None:
    remark(f"Saved in {experiment.path}: {listing(experiment.manifest['files'], limit=8)}")
