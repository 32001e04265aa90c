"""Which methods can be read from the same solves."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bolasso.base.rule import Rule
from bolasso.engine.method import Method
from bolasso.experiments.jobs import Job, Reading
from bolasso.experiments.methods import blamed_on
from bolasso.experiments.sources import Source
from bolasso.experiments.sweep import Point
from bolasso.experiments.work import dataset_of


def solves_of(method: Method | None) -> str:
    """What two methods must have in common to be read from one record."""
    if method is None:
        return ""
    reading = ("rule", "n_replicates", *(("alpha",) if method.alpha is None else ()))
    return json.dumps({key: item for key, item in method.description.items() if key not in reading})


def split_by_grid(job: Job, source: Source, points: Sequence[Point]) -> Iterator[Job]:
    """A rule that sets its own grid gets its own solves. That shows once it has seen the data."""
    if len(job.methods) < 2 or not isinstance(job.largest.alphas, int):
        yield job
        return
    with blamed_on(job.readings[0].label, points[job.readings[0].point]):
        data = dataset_of(replace(job, readings=job.readings[:1]), source, 0)
    groups: dict[str, list[Reading]] = {}
    for reading, method in zip(job.readings, job.methods, strict=True):
        with blamed_on(reading.label, points[reading.point]):
            own_grid = type(method.rule_for(data)).grid is not Rule.grid
        groups.setdefault(json.dumps(method.description) if own_grid else "", []).append(reading)
    for readings in groups.values():
        yield replace(job, readings=tuple(readings))
