"""Running a plan: the units that are not saved yet, and then the table and the figures."""

from __future__ import annotations

import inspect
import platform
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bolasso.core.messages import Setting, in_python, in_yaml, joined, setting, worded
from bolasso.core.threads import thread_count
from bolasso.errors import InputError, UnitsFailedError, listing
from bolasso.experiments.averaging import results_table
from bolasso.experiments.cluster import connected, run_on_cluster
from bolasso.experiments.document import Document, open_document
from bolasso.experiments.figures import FORMATS
from bolasso.experiments.folder import Folder, default_folder
from bolasso.experiments.identity import fingerprint, identity
from bolasso.experiments.jobs import Unit
from bolasso.experiments.local import run_locally
from bolasso.experiments.methods import place_of
from bolasso.experiments.plan import Plan, make_plan
from bolasso.experiments.resolved import INPUT, write_config
from bolasso.experiments.stored import CONFIG, FORMAT, KIND, REPORT, TABLE, Experiment
from bolasso.experiments.table import write_table
from bolasso.experiments.work import Failure, Outcome
from bolasso.experiments.workload import check_methods
from bolasso.plugins.specs import describe
from bolasso.report.pages import write_report
from bolasso.tables.table import Table


@dataclass(frozen=True)
class Execution:
    """How a plan is run. None of it changes a result."""

    jobs: int | None = -1
    scheduler: str | None = None
    #: Called with the units that are done, in part or in whole, and their total.
    progress: Callable[[float, int], None] = lambda done, total: None
    #: Called with a remark for the user.
    remark: Callable[[str], None] = lambda text: None
    #: How the report and the manifest word a setting.
    word: Callable[[Setting], str] = in_yaml


def run_experiment(
    config: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Iterable[str] = (),
    jobs: int | None = -1,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> Experiment:
    """Do what `bolasso run` does, and return the results.

    Parameters
    ----------
    config : path or str
        A YAML file, or the name of a shipped config.
    out : path, optional
        The results folder; by default one under ./results. Work that is saved there is reused.
    overrides : list of str
        Settings as ``key=value``.
    jobs : int
        The cores to use; -1 for all.
    scheduler : str, optional
        The address of a Dask scheduler.
    overwrite : bool
        Replace the results of another experiment in `out`.
    """
    try:
        plan, folder = (
            make_plan(open_document(config, overrides)),
            None if out is None else Path(out),
        )
        return run_plan(plan, folder, overwrite, Execution(jobs, scheduler))
    except (InputError, UnitsFailedError) as error:
        error.args = (worded(str(error), _in_this_call),)
        raise


def _in_this_call(named: Setting) -> str:
    own = named.key in (*inspect.signature(run_experiment).parameters, "plugin")
    return in_python(named) if own else in_yaml(named)


def run_on_table(
    table: Table,
    config: Mapping[str, Any],
    settings: Mapping[str, Any],
    streamed: bytes | None,
    out: Path,
    overwrite: bool,
    execution: Execution,
) -> Experiment:
    """One selection on a table that is read, saved with a config that reruns it.

    `config` has all but the method. If the table came from a stream, `streamed` has its bytes.
    """
    values = describe({**config, "methods": {"Bolasso": settings}})
    if streamed is not None:
        values["data"]["file"] = "-"
    document = Document(values, "", Path.cwd(), standard_input=streamed, table=table)
    return run_plan(make_plan(document), out, overwrite, execution)


def run_plan(plan: Plan, out: Path | None, overwrite: bool, execution: Execution) -> Experiment:
    if len(plan.units) > 1:  # a single unit makes the same checks as it starts
        check_methods(plan)
    description = identity(plan)
    digest, name = fingerprint(description), Path(plan.document.name).stem or "selection"
    folder = default_folder(name, digest) if out is None else Folder(out, digest)
    with folder.claimed():
        if not overwrite:
            _refuse_to_overwrite(plan, folder)
        pending = [unit for unit in plan.units if not folder.has(unit)]
        if saved := len(plan.units) - len(pending):
            execution.remark(f"Reusing {saved} of {len(plan.units)} units saved in {folder.path}.")
        failures = _execute(plan, pending, execution, description["plugins"], folder.save)
        experiment = None
        failed_jobs = {unit.job for unit in failures}
        complete = [unit for unit in plan.units if unit.job not in failed_jobs]
        # Partial results never replace full ones, or those of another experiment.
        protected = folder.holds_full_results or folder.holds_other_results
        if complete and not (failures and protected):
            lines = _explained(plan, failures)
            experiment = _publish(plan, folder, description, complete, lines, execution.word)
    _raise_for(plan, failures, experiment)
    assert experiment is not None
    return experiment


def _refuse_to_overwrite(plan: Plan, folder: Folder) -> None:
    remedy = "Choose another " + setting("out") + ", or add " + setting("overwrite", True)
    if folder.holds_other_results:
        raise InputError(
            f"{folder.path} holds results from another config, other data, or other versions of "
            "the software or a plugin. " + remedy + " to replace them."
        )
    pictures = [f"{name}.{suffix}" for name in plan.figures for suffix in FORMATS]
    if strangers := folder.strangers([CONFIG, REPORT, INPUT, *pictures]):
        raise InputError(
            f"{folder.path} already holds {listing(strangers)}. " + remedy + " to replace that."
        )


def _execute(
    plan: Plan,
    units: Sequence[Unit],
    execution: Execution,
    plugins: Sequence[dict[str, Any]],
    keep: Callable[[Unit, Outcome], None],
) -> dict[Unit, Failure]:
    """Run these units, hand each outcome to `keep` as it comes, and return the failures."""
    total, failures = len(plan.units), {}
    done, jobs = total - len(units), thread_count(execution.jobs)

    def partial(share: float) -> None:
        execution.progress(done + share, total)

    partial(0)
    with ExitStack() as stack:
        if execution.scheduler is None or not units:
            finished = run_locally(units, plan.sources, jobs, partial)
        else:
            client = stack.enter_context(connected(execution.scheduler, plugins))
            finished = run_on_cluster(client, units, plan.sources, partial)
        for unit, outcome in stack.enter_context(closing(finished)):
            if isinstance(outcome, Failure):
                failures[unit] = outcome
            else:
                keep(unit, outcome)
            done += 1
            partial(0)
    return failures


def _explained(plan: Plan, failures: dict[Unit, Failure]) -> list[str]:
    """One line for each distinct failure, with the config's line and how many units it cost."""
    lines: Counter[str] = Counter()
    for unit, failure in sorted(failures.items(), key=lambda pair: pair[0].number):
        reading = unit.job.readings[failure.reading]
        point = plan.points[reading.point]
        keys = place_of(reading.label, point.config, failure.keys) if reading.label else ("data",)
        lines[str(point.error(keys, failure.message))] += 1
    return [line if count == 1 else line + f" ({count} units)" for line, count in lines.items()]


def _raise_for(plan: Plan, failures: dict[Unit, Failure], experiment: Experiment | None) -> None:
    if not failures:
        return
    lines = _explained(plan, failures)[:10]
    if len(failures) < len(plan.units):
        lines.append(
            f"{len(failures)} of {len(plan.units)} units failed. The others are saved, and the "
            "same command tries only the failed ones again."
        )
    expected = all(failure.expected for failure in failures.values())
    raise UnitsFailedError(joined("\n", lines), expected, experiment)


def _publish(
    plan: Plan,
    folder: Folder,
    description: dict[str, Any],
    units: list[Unit],
    failures: list[str],
    word: Callable[[Setting], str],
) -> Experiment:
    warnings: Counter[str] = Counter()

    def outcome_of(unit: Unit) -> Outcome:
        outcome = folder.load(unit)
        warnings.update(outcome.warnings)
        return outcome

    staged = folder.staging()
    write_table(results_table(plan, units, outcome_of), staged / TABLE)
    write_config(plan, staged, folder.path)
    fits = {
        reading.label: folder.fit(unit, number).relative_to(folder.path).as_posix()
        for unit in units
        for number, reading in enumerate(unit.job.readings)
        if unit.job.keeps_results
    }
    figures = {name: each.model_dump(exclude_defaults=True) for name, each in plan.figures.items()}
    manifest = {
        "kind": KIND,
        "format": FORMAT,
        "fingerprint": folder.fingerprint,
        "title": plan.config.title,
        "seed": plan.config.seed,
        "python": platform.python_version(),
        "warnings": dict(warnings.most_common(100)),
        "failures": [worded(line, word) for line in failures],
        "fits": {label: fits[label] for label in plan.config.methods if label in fits},
        "figures": figures,
        **description,
    }
    Experiment(staged, manifest).draw()
    experiment = Experiment(folder.path, manifest)
    if fits:
        write_report(
            experiment.results, plan.config.title, description["versions"], staged / REPORT, word
        )
    folder.publish(staged, manifest)
    manifest.update(folder.manifest)
    return experiment
