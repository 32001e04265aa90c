"""Checking a whole config, sweep included, and laying out its work."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from bolasso.errors import InputError, suggestion
from bolasso.experiments.config import Config, Figure
from bolasso.experiments.document import Document, keys_of
from bolasso.experiments.figure_checks import check_figures
from bolasso.experiments.jobs import Job, Reading, Scope, Unit
from bolasso.experiments.methods import method_at
from bolasso.experiments.metrics import DESIGN_METRICS, MODEL_METRICS
from bolasso.experiments.sharing import solves_of, split_by_grid
from bolasso.experiments.sources import Source, load_table, make_source, table_options
from bolasso.experiments.sweep import Point, labels_of, points_of
from bolasso.tables.table import Table

MAX_UNITS = 1_000_000
_FOR_TABLES = ("selected", "frequency", "coefficient", "intercept", "alpha", "threshold")
_FOR_GENERATORS = ("exact_support", "false_selections", "missed_selections", "prediction_error")


@dataclass(frozen=True, eq=False)
class Plan:
    document: Document
    config: Config
    points: list[Point]
    sources: list[Source]
    jobs: list[Job]
    figures: dict[str, Figure]

    @cached_property
    def units(self) -> list[Unit]:
        blocks = [(job, block) for job in self.jobs for block in job.blocks()]
        return [Unit(number, job, block) for number, (job, block) in enumerate(blocks)]


def make_plan(document: Document) -> Plan:
    """Validate the config and read its data. Nothing is solved."""
    points = points_of(document)
    config = points[0].config
    _check_methods_named(points)
    real = any(point.config.data.generator is None for point in points)
    single = real and len(points) == 1 and config.repetitions == 1
    metrics = _metrics(points, document, real, single)
    figures = config.figures
    if figures is None:
        drawn = "frequency" in metrics["path"] and len(points) == 1
        figures = {"frequencies": Figure(metric=["frequency"], by="variable")} if drawn else {}
    check_figures(figures, metrics, points, document)
    sources = _Sources()
    jobs = _jobs(points, sources, metrics, single)
    if sum(len(job.starts) for job in jobs) > MAX_UNITS:
        raise document.error(
            ("repetitions",), f"this makes over {MAX_UNITS:,} units of work. Ask for fewer."
        )
    return Plan(document, config, points, sources.found, jobs, figures)


def _check_methods_named(points: list[Point]) -> None:
    for point in points:
        if not (point.config.methods or point.config.design_metrics):
            raise point.error(("methods",), "name at least one method, such as `Bolasso: {}`.")
        if "" in point.config.methods:
            raise point.error(("methods", ""), "a method's label cannot be empty. Name it.")


def _jobs(
    points: list[Point], sources: _Sources, metrics: dict[Scope, tuple[str, ...]], single: bool
) -> list[Job]:
    groups: dict[tuple[int, int, str], list[Reading]] = {}
    for number, point in enumerate(points):
        source = sources.number_of(point)
        readings = [Reading(number, "", None)] if metrics["design"] else []
        for label in point.config.methods:
            readings.append(Reading(number, label, method_at(label, point, sources.found[source])))
        for reading in readings:
            key = source, point.config.repetitions, solves_of(reading.method)
            groups.setdefault(key, []).append(reading)
    jobs = [
        Job(source, repetitions, tuple(readings), metrics, single)
        for (source, repetitions, _), readings in groups.items()
    ]
    return [part for job in jobs for part in split_by_grid(job, sources.found[job.source], points)]


def _metrics(
    points: list[Point], document: Document, real: bool, single: bool
) -> dict[Scope, tuple[str, ...]]:
    config = points[0].config
    chosen, path = config.metrics, config.path_metrics
    if chosen is None:
        chosen = [] if path else list(_FOR_TABLES if real else _FOR_GENERATORS)
    if path is None:
        path = ["frequency"] if real else []
    for key, names, known in (
        ("metrics", chosen, MODEL_METRICS),
        ("path_metrics", path, MODEL_METRICS),
        ("design_metrics", config.design_metrics, DESIGN_METRICS),
    ):
        for place, name in enumerate(names):
            if name not in known:
                hint = suggestion(name, known)
                raise document.error((key, place), f'unknown metric "{name}". {hint}')
            if real and (known[name].needs_truth or known is DESIGN_METRICS):
                raise document.error(
                    (key, place), f'"{name}" needs a known truth. Use data from a generator.'
                )
    if labels_of(points) and not (chosen or path or single):
        raise document.error(("metrics",), "nothing would be recorded. Name a metric.")
    if single:  # the default figure marks the chosen model
        chosen = [*chosen, "selected", "alpha", "threshold"]
    scopes: dict[Scope, list[str]] = {"chosen": chosen, "path": path}
    if not labels_of(points):
        scopes = {"chosen": [], "path": []}
    scopes["design"] = config.design_metrics
    return {scope: tuple(dict.fromkeys(names)) for scope, names in scopes.items()}


@dataclass
class _Sources:
    """The distinct sources of a sweep. A table is read once."""

    found: list[Source] = field(default_factory=list)
    numbers: dict[str, int] = field(default_factory=dict)
    tables: dict[str, Table | None] = field(default_factory=dict)

    def number_of(self, point: Point) -> int:
        data, document = point.config.data, point.document
        key = _key([data.model_dump(), point.config.seed])
        if key not in self.numbers:
            table_key = _key([table_options(data), data.dataset, data.generator is None])
            try:
                if table_key not in self.tables:
                    self.tables[table_key] = document.table or load_table(
                        data, document.folder, document.standard_input
                    )
                self.found.append(make_source(data, self.tables[table_key], point.config.seed))
            except InputError as error:
                raise point.error(("data", *keys_of(error)), str(error)) from None
            self.numbers[key] = len(self.found) - 1
        return self.numbers[key]


def _key(value: Any) -> str:
    return json.dumps(value, sort_keys=True)
