"""Running `bolasso select`, and printing its answer."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from bolasso.command.answers import show_notes, show_result, show_saved
from bolasso.command.select_config import LABEL, document_for, with_flags
from bolasso.command.select_formats import as_csv, as_json
from bolasso.command.terminal import progress_bar, remark
from bolasso.core.messages import Note
from bolasso.errors import InputError, UnitsFailedError
from bolasso.experiments.plan import Plan, make_plan
from bolasso.experiments.running import Execution, execute, raise_for, run_plan
from bolasso.results import wording
from bolasso.results.summary import all_notes
from bolasso.workflow.result import Result


def run_selection(
    flags: Mapping[str, Any], form: str, out: Path | None, overwrite: bool, jobs: int
) -> None:
    document, notes = document_for(flags)
    with _naming_flags(), progress_bar() as progress:
        plan, execution = make_plan(document), Execution(jobs, progress=progress)
        experiment = None if out is None else run_plan(plan, out, overwrite, execution)
        result = _unsaved(plan, execution) if experiment is None else experiment.results[LABEL]
    notes += (replace(note, text=with_flags(note.text)) for note in all_notes(result))
    _print(result, notes, form)
    show_notes(notes)
    if experiment is not None:
        show_saved(experiment)


@contextmanager
def _naming_flags() -> Iterator[None]:
    try:
        yield
    except (InputError, UnitsFailedError) as error:
        error.args = (with_flags(str(error)),)
        raise


def _unsaved(plan: Plan, execution: Execution) -> Result:
    results: list[Result] = []
    failures = execute(
        plan, plan.units, execution, (), lambda unit, outcome: results.extend(outcome.results)
    )
    raise_for(plan, failures, None)
    return results[0]


def _print(result: Result, notes: Sequence[Note], form: str) -> None:
    if form == "table":
        show_result(result)
        return
    # As bytes, so that it is UTF-8 whatever the terminal's code page.
    text = as_json(result, notes) if form == "json" else as_csv(result)
    click.echo(text.encode(errors="backslashreplace"), nl=False)
    remark(wording.task(result))
