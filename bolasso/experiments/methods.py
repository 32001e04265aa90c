"""From a config's settings to a checked Method for given data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bolasso.base.loss import loss_named
from bolasso.core.arrays import Floats
from bolasso.engine.grid import check_grid
from bolasso.engine.method import Method
from bolasso.errors import InputError, SettingError, suggestion
from bolasso.estimators.classifier import BolassoClassifier
from bolasso.estimators.regressor import Bolasso
from bolasso.experiments.config import Config, Range
from bolasso.experiments.document import keys_of
from bolasso.experiments.sources import Source
from bolasso.experiments.sweep import Point
from bolasso.experiments.validation import validated
from bolasso.experiments.yaml_text import Keys


def method_for(label: str, point: Point, source: Source) -> Method:
    config, document = point.config, point.document
    own = config.methods[label].model_dump(exclude_none=True)
    settings = config.defaults.model_dump(exclude_none=True) | own
    if isinstance(grid := settings.get("alphas"), dict):
        span = validated(Range, grid, document, place_of(label, config, ("alphas",)))
    with blamed_on(label, point):
        if isinstance(grid, dict):
            check_grid(span.size)
            settings["alphas"] = np.geomspace(span.start, span.stop, span.size)
        settings["penalty_factor"] = _penalty_factor(settings.get("penalty_factor"), source)
        loss = loss_named(settings.pop("loss", source.loss)).name
        _check_target(loss, source)
        estimator = BolassoClassifier() if loss == "logistic" else Bolasso(loss=loss)
        method: Method = estimator.set_params(**settings)._method()
        return method


@contextmanager
def blamed_on(label: str, point: Point) -> Iterator[None]:
    """Give an error about a method the line of the setting that caused it."""
    try:
        yield
    except InputError as error:
        raise point.error(place_of(label, point.config, keys_of(error)), str(error)) from None


def place_of(label: str, config: Config, keys: Keys) -> Keys:
    key = str(keys[0]) if keys else ""
    own, inherited = (getattr(part, key, None) for part in (config.methods[label], config.defaults))
    return (
        ("defaults", *keys) if own is None and inherited is not None else ("methods", label, *keys)
    )


def _check_target(loss: str, source: Source) -> None:
    table = source.table
    if table is None or source.generator is not None:
        return
    if loss == "logistic" and table.classes is None:
        count = len(np.unique(table.y))
        raise SettingError(
            f'the logistic loss needs a target with two values, and "{table.target}" has {count}.',
            ("loss",),
        )


def _penalty_factor(given: Any, source: Source) -> Floats | None:
    """The factors by column: those given, and 0 for the columns that the table keeps."""
    names = np.array(source.names)
    origins = names if source.table is None else np.array(source.table.sources)
    kept = np.zeros(len(names), dtype=bool) if source.table is None else source.table.unpenalized
    if given is None and not kept.any():
        return None
    factors = np.ones(len(names))
    try:
        if not isinstance(given, dict):
            factors[:] = 1 if given is None else np.reshape(given, len(names))
        for name, factor in given.items() if isinstance(given, dict) else ():
            if not (matches := (names == name) | (origins == name)).any():
                hint = suggestion(name, origins.tolist())
                raise SettingError(f'no column "{name}". {hint}', ("penalty_factor", name))
            factors[matches] = factor
    except SettingError:
        raise
    except (TypeError, ValueError):
        raise SettingError(
            f"should be a list of {len(names)} numbers, or numbers by column name.",
            ("penalty_factor",),
        ) from None
    return np.where(kept, 0.0, factors)
