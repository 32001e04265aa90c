"""What an experiment's results depend on. If any of it changes, no earlier work is reused."""

from __future__ import annotations

import hashlib
import inspect
import json
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from types import CodeType
from typing import Any

from bolasso.base.component import Component
from bolasso.experiments.plan import Plan
from bolasso.registry import installed
from bolasso.specs import arguments_of

NUMERIC = ("bolasso", "numpy", "scipy", "scikit-learn")


def identity(plan: Plan) -> dict[str, Any]:
    """A description in plain values. Titles, figures and paths are no part of it."""
    return {
        "versions": {package: version(package) for package in NUMERIC},
        "plugins": plugins_of(plan),
        "data": [source.description for source in plan.sources],
        "sweep": list(plan.config.sweep),
        "points": [point.cells for point in plan.points],
        "methods": list(plan.config.methods),
        "jobs": [job.description() for job in plan.jobs],
    }


def fingerprint(description: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()


def plugins_of(plan: Plan) -> list[dict[str, Any]]:
    """The components in use that are not built in: their package, if any, and code."""
    methods = [method for job in plan.jobs for method in job.methods]
    parts = [part for method in methods for part in vars(method).values()]
    classes = set(_classes([*parts, *(source.generator for source in plan.sources)]))
    packages = {entry.component: entry.package for entry in installed().entries}
    found = [
        {"kind": each.kind, "name": each.name, "package": packages.get(each), "code": _code(each)}
        for each in classes
        if not each.__module__.startswith("bolasso.")
    ]
    return sorted(found, key=json.dumps)


def _classes(values: Iterable[object]) -> Iterator[type[Component]]:
    for value in values:
        if isinstance(value, Component):
            yield type(value)
            yield from _classes(arguments_of(value).values())


def _code(component: type[Component]) -> str:
    """A digest of the class's source file or, for one typed in a notebook, of its bytecode."""
    try:
        code = Path(inspect.getfile(component)).read_bytes()
    except (OSError, TypeError):
        methods = [member for member in vars(component).values() if inspect.isfunction(member)]
        code = repr([_bytecode(method.__code__) for method in methods]).encode()
    return hashlib.sha256(code).hexdigest()


def _bytecode(code: CodeType) -> list[object]:
    constants = [_bytecode(each) if isinstance(each, CodeType) else each for each in code.co_consts]
    return [code.co_code, code.co_names, constants]
