"""`bolasso run` and `bolasso draw`."""

from __future__ import annotations

from pathlib import Path

import click

from bolasso.command import options


@click.command()
@click.argument("config")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The results folder. Default: results/NAME, or NAME-2 if that holds other results.",
)
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@options.overrides
@options.plugin
@options.overwrite
def run(
    config: str,
    out: Path | None,
    jobs: int,
    scheduler: str | None,
    overrides: tuple[str, ...],
    overwrite: bool,
) -> None:
    """Run an experiment, or go on with one that was stopped.

    CONFIG is a YAML file, or a shipped name such as quickstart or paper/figure-3.
    """
    document = options.opened(config, overrides)
    from bolasso.command.run_answers import show_experiment
    from bolasso.command.terminal import progress_bar, remark
    from bolasso.command.terms import in_flags
    from bolasso.errors import UnitsFailedError
    from bolasso.experiments.running.execution import Execution
    from bolasso.experiments.running.plan import make_plan
    from bolasso.experiments.running.run import run_plan

    plan = make_plan(document)
    try:
        with progress_bar() as progress:
            experiment = run_plan(
                plan, out, overwrite, Execution(jobs, scheduler, progress, remark, in_flags)
            )
    except UnitsFailedError as error:
        if error.experiment is not None:
            show_experiment(error.experiment)
        raise
    show_experiment(experiment)


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="DIR", help="Default: the same folder."
)
def draw(folder: Path, out: Path | None) -> None:
    """Draw a results folder's figures again, with no new solve."""
    from bolasso.experiments.storage.experiment import load_experiment

    for path in load_experiment(folder).draw(out):
        click.echo(path)
