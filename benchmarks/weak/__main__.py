"""Run these TRIALS on weak signals, and print the tables of all the answers in the folder.

"Bolasso" is fdr=0.1. "shuffled" and "held-out" are on the real data in BOLASSO_TEST_DATA.
"""

from pathlib import Path

import click

from .answers import TRIALS, collect
from .real import CLASSES, REGRESSIONS
from .scenarios import SCENARIOS
from .tables import tables

_REAL = {"shuffled": REGRESSIONS | CLASSES, "held-out": REGRESSIONS}


@click.command(help=__doc__)
@click.argument("trials", nargs=-1, type=click.Choice(list(TRIALS)))
@click.option("--folder", type=click.Path(path_type=Path), default="build/weak")
@click.option("--data-sets", default=100)
def main(trials: tuple[str, ...], folder: Path, data_sets: int) -> None:
    collect(folder, {trial: _REAL.get(trial, SCENARIOS) for trial in trials}, range(data_sets))
    click.echo("\n".join(tables(folder)))


if __name__ == "__main__":
    main()
