"""The points of a sweep: one checked config for each combination of the swept values."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product, takewhile
from math import prod
from pathlib import PurePath
from typing import Any

from bolasso.errors import InputError, suggestion
from bolasso.experiments.config.document import Document, absolute, with_files
from bolasso.experiments.config.sections import Config
from bolasso.experiments.config.validation import validated
from bolasso.yaml_text import Keys, typed

MAX_POINTS = 10_000
_SWEEPABLE = ("data", "defaults", "methods", "repetitions", "seed")


@dataclass(frozen=True, eq=False)
class Point:
    """One combination of the swept values."""

    #: Its value for each swept key, as the results table writes it.
    cells: tuple[str, ...]
    document: Document
    config: Config

    def error(self, keys: Keys, message: str) -> InputError:
        """An error that also says where in the sweep it came up."""
        place = ", ".join(map(" = ".join, zip(self.config.sweep, self.cells, strict=True)))
        return self.document.error(keys, message + f" (At {place}.)" if place else message)


def points_of(document: Document) -> list[Point]:
    sweep = _checked_sweep(document)
    cells = {key: _cells(key, values, document) for key, values in sweep.items()}
    points = []
    for choice in product(*(range(len(values)) for values in sweep.values())):
        places, changed = dict(zip(sweep, choice, strict=True)), document
        for key in sorted(sweep, key=len):  # a whole section first, and then the keys within it
            origin = document.origin(("sweep", key, places[key]))
            changed = changed.changed(key, sweep[key][places[key]], origin)
        config = validated(Config, {**changed.values, "sweep": {}}, changed)
        own = tuple(cells[key][place] for key, place in places.items())
        points.append(Point(own, changed, config.model_copy(update={"sweep": sweep})))
    _check_effect(sweep, points, document)
    return points


def cell(value: Any) -> str:
    """A swept value as the table writes it."""
    value = typed(value)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()  # a file name need not be UTF-8


def labels_of(points: Sequence[Point]) -> list[str]:
    """The labels of all methods. Points differ in them if `methods` itself is swept."""
    return list(dict.fromkeys(label for point in points for label in point.config.methods))


def _checked_sweep(document: Document) -> dict[str, list[Any]]:
    # Swept keys may be missing elsewhere, so the sweep is checked by itself first.
    sweep = validated(Config, {"data": {}, "sweep": document.values.get("sweep")}, document).sweep
    for key in sweep:
        if (section := key.partition(".")[0]) not in _SWEEPABLE:
            raise document.error(
                ("sweep", key),
                "a swept key is a dotted path, such as defaults.n_replicates or data.generator.n. "
                + suggestion(section, _SWEEPABLE),
            )
    if prod(map(len, sweep.values())) > MAX_POINTS:
        raise document.error(
            ("sweep",), f"this makes over {MAX_POINTS:,} combinations. Try fewer values."
        )
    return sweep


def _cells(key: str, values: list[Any], document: Document) -> list[str]:
    """Files are named from the folder that holds them all, so that they may move together."""
    paths: list[str] = []

    def noted(name: str) -> str:
        paths.append(absolute(name, document.folder))
        return paths[-1]

    located = [with_files(key, value, noted) for value in values]
    levels = zip(*(PurePath(path).parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))

    def shortened(path: str) -> str:
        return "/".join(PurePath(path).parts[shared:])

    cells = [cell(with_files(key, value, shortened)) for value in located]
    if len(set(cells)) < len(cells):
        raise document.error(("sweep", key), "a value is repeated. Keep one.")
    return cells


def _check_effect(sweep: Mapping[str, Any], points: Sequence[Point], document: Document) -> None:
    """A swept default that no method takes would put different labels on the same results."""
    methods = [settings for point in points for settings in point.config.methods.values()]
    for key in sweep:
        section, setting, *_ = f"{key}.".split(".")
        own = (getattr(settings, setting, None) is not None for settings in methods)
        if section == "defaults" and methods and all(own):
            raise document.error(
                ("sweep", key),
                f'this has no effect, since every method sets its own "{setting}". '
                "Move that to defaults.",
            )
