"""The pluggy hooks through which every component, built in or not, is registered."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from bolasso.base.criterion import Criterion
    from bolasso.base.generator import DataGenerator
    from bolasso.base.resampler import Resampler
    from bolasso.base.rule import Rule
    from bolasso.base.solver import Solver

PROJECT = "bolasso"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def bolasso_resamplers() -> Iterable[type[Resampler]]:
    """Return the resampler classes that this plugin provides."""
    raise NotImplementedError


@hookspec
def bolasso_solvers() -> Iterable[type[Solver]]:
    """Return the solver classes that this plugin provides."""
    raise NotImplementedError


@hookspec
def bolasso_rules() -> Iterable[type[Rule]]:
    """Return the rule classes that this plugin provides."""
    raise NotImplementedError


@hookspec
def bolasso_criteria() -> Iterable[type[Criterion]]:
    """Return the criterion classes that this plugin provides."""
    raise NotImplementedError


@hookspec
def bolasso_generators() -> Iterable[type[DataGenerator]]:
    """Return the generator classes that this plugin provides."""
    raise NotImplementedError
