"""Options that several subcommands take."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from bolasso.experiments.config.document import Document


def plugin(command: Callable[..., None]) -> Callable[..., None]:
    """`--plugin`. Loading is slow, so it waits until all the arguments have been checked."""

    @click.option(
        "--plugin",
        multiple=True,
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="Run this Python file, and use the components in it. May be repeated.",
    )
    @wraps(command)
    def with_plugins(plugin: tuple[Path, ...], **arguments: Any) -> None:
        for path in plugin:
            from bolasso.plugins.registry import installed

            installed().load_file(path)
        command(**arguments)

    return with_plugins


def existing(context: click.Context, option: click.Parameter, file: str | None) -> str | None:
    """The callback of a table's file. If it is not there, the reader says so at once."""
    if file is not None and file != "-" and not os.path.exists(os.path.expanduser(file)):
        from bolasso.tables.formats.unpacking import load

        load(Path(), file, str(option.name))
    return file


def _not_zero(context: click.Context, option: click.Parameter, jobs: int) -> int:
    if jobs == 0:
        raise click.BadParameter("give the number of cores, or -1 for all.")
    return jobs


overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a setting, such as seed=1 or methods.Bolasso.rule=sign. May be repeated.",
)
jobs = click.option(
    "--jobs", default=-1, callback=_not_zero, help="The cores to use. Default: all of them."
)
overwrite = click.option(
    "--overwrite", is_flag=True, help="Replace other results that the folder holds."
)


def opened(config: str, overrides: tuple[str, ...]) -> Document:
    """The config. Call this before any slow import, so that a mistake shows at once."""
    from bolasso.command.terminal import remark
    from bolasso.experiments.config.document import open_document

    document = open_document(config, overrides)
    if document.caveat:
        remark(f"Warning: {document.caveat}", warning=True)
    return document
