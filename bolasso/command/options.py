"""Options that several subcommands take."""

from pathlib import Path

import click


def _load_plugins(context: click.Context, option: click.Parameter, paths: tuple[Path, ...]) -> None:
    for path in paths:
        from bolasso.plugins.registry import installed

        installed().load_file(path)


def _not_zero(context: click.Context, option: click.Parameter, jobs: int) -> int:
    if jobs == 0:
        raise click.BadParameter("give the number of cores, or -1 for all.")
    return jobs


plugin = click.option(
    "--plugin",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    callback=_load_plugins,
    expose_value=False,
    help="Run this Python file, and use the components in it. May be repeated.",
)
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
