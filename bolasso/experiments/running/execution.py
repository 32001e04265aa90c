"""Running units here or on a cluster, and putting their failures in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from bolasso.core.messages import Setting, in_yaml, joined
from bolasso.core.threads import thread_count
from bolasso.errors import UnitsFailedError
from bolasso.experiments.config.methods import place_of
from bolasso.experiments.running.cluster import connected, run_on_cluster
from bolasso.experiments.running.measuring import Failure
from bolasso.experiments.running.plan import Plan
from bolasso.experiments.running.processes import run_locally
from bolasso.experiments.running.units import Unit
from bolasso.experiments.storage.experiment import Experiment
from bolasso.experiments.storage.folder import Folder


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


def execute(
    plan: Plan,
    units: Sequence[Unit],
    execution: Execution,
    plugins: Sequence[dict[str, Any]],
    folder: Folder,
) -> dict[Unit, Failure]:
    """Run these units, save each outcome as it comes, and return the failures."""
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
                folder.save(unit.number, outcome)
            done += 1
            partial(0)
    return failures


def explained(plan: Plan, failures: dict[Unit, Failure]) -> list[str]:
    """One line for each distinct failure, with the config's line and how many units it cost."""
    lines: Counter[str] = Counter()
    for unit, failure in sorted(failures.items(), key=lambda pair: pair[0].number):
        reading = unit.job.readings[failure.reading]
        point = plan.points[reading.point]
        keys = place_of(reading.label, point.config, failure.keys) if reading.label else ("data",)
        lines[str(point.error(keys, failure.message))] += 1
    return [line if count == 1 else line + f" ({count} units)" for line, count in lines.items()]


def raise_for(plan: Plan, failures: dict[Unit, Failure], experiment: Experiment | None) -> None:
    if not failures:
        return
    lines = explained(plan, failures)[:10]
    if len(failures) < len(plan.units):
        lines.append(
            f"{len(failures)} of {len(plan.units)} units failed. The others are saved, and the "
            "same command tries only the failed ones again."
        )
    expected = all(failure.expected for failure in failures.values())
    raise UnitsFailedError(joined("\n", lines), expected, experiment)
