"""`bolasso plugins`."""

from __future__ import annotations

import inspect
import shutil
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bolasso.errors import PluginError

if TYPE_CHECKING:
    from bolasso.plugins.component import Component
    from bolasso.plugins.registry import Entry, Registry

#: The width of the column of names, and the narrowest and the widest that lines are wrapped to.
_MARGIN, _NARROWEST, _WIDEST = 20, 50, 110


@click.command()
@click.option(
    "--plugin",
    "files",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Run this Python file, and list the components in it too. May be repeated.",
)
def plugins(files: tuple[Path, ...]) -> None:
    """List the components of every kind, from resamplers to metrics, with their parameters."""
    from bolasso.base.kinds import KINDS
    from bolasso.command.terminal import remark, say
    from bolasso.plugins.registry import failure, installed

    registry = installed()
    refusals = list(_load(registry, files))
    for kind in KINDS:
        say(kind.hook.removeprefix("bolasso_").capitalize(), bold=True)
        for entry in registry.of_kind(kind):
            for line in _lines(entry):
                say(line)
        say()
    for provider, cause in registry.failures.items():
        remark(f"Warning: {failure(provider, cause)}", warning=True)
    for kind in KINDS:
        for clash in _clashes(registry, kind):
            remark(f"Error: {clash}", warning=True)
    if refusals:
        raise PluginError("\n".join(refusals))


def _load(registry: Registry, files: tuple[Path, ...]) -> Iterator[str]:
    """Load the files, and yield the error of each one that fails."""
    for file in files:
        try:
            registry.load_file(file)
        except PluginError as error:
            yield str(error)


def _clashes(registry: Registry, kind: type[Component]) -> Iterator[str]:
    for name in dict.fromkeys(entry.component.name for entry in registry.of_kind(kind)):
        try:
            registry.find(kind, name)
        except PluginError as clash:
            yield str(clash)


def _lines(entry: Entry) -> Iterator[str]:
    component = entry.component
    origin = "" if component.__module__.startswith("bolasso.") else f"[{entry.provider}]"
    yield from _wrapped(f"{_summary(component)} {origin}", f"  {component.name} ", _MARGIN)
    for parameter in _parameters(component):
        yield from _wrapped(parameter, " " * (_MARGIN + 2), _MARGIN + 4)


def _summary(component: type[Component]) -> str:
    """The first paragraph of its docstring, unless that is the signature that dataclass puts in."""
    text = inspect.cleandoc(str(component.__doc__ or "")).partition("\n\n")[0]
    return "" if text.startswith(f"{component.__name__}(") else text


def _parameters(component: type[Component]) -> list[str]:
    from bolasso.plugins.specs import parameters

    try:
        return list(map(str, parameters(component).values()))
    except Exception as error:
        return [f"Its parameters cannot be read: {type(error).__name__}: {error}"]


def _wrapped(text: str, start: str, indent: int) -> list[str]:
    lines = textwrap.wrap(
        " ".join(text.split()),
        min(max(shutil.get_terminal_size((100, 0)).columns, _NARROWEST), _WIDEST),
        initial_indent=start.ljust(_MARGIN),
        subsequent_indent=" " * indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return lines or [start.rstrip()]
