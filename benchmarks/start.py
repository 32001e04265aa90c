"""`bolasso select` on a small table, beside importing the libraries that it cannot do without."""

import resource
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click
import numpy as np
import pandas as pd

FLOOR = ["-c", "import pandas, scipy.sparse, scipy.linalg"]
SELECT = ["-m", "bolasso", "select"]
CASES = {
    "Regression": [*SELECT, "table.csv", "--target", "y", "--drop", "outcome"],
    "Two classes": [*SELECT, "table.csv", "--target", "outcome", "--drop", "y"],
    "A mistyped file": [*SELECT, "tabel.csv", "--target", "y"],
    "A mistyped flag": [*SELECT, "table.csv", "--traget", "y"],
}


def write_table(path: Path) -> None:
    """32 rows of nine numbers and a label, with a numeric target and a two-valued one."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(32, 9)).round(3)).add_prefix("x")
    y = (3 * frame.x0 - 2 * frame.x1 + rng.normal(size=32)).round(2)
    outcome = np.where(y + 2 * rng.logistic(size=32) > 0, "yes", "no")
    frame.assign(site=list("abcd") * 8, y=y, outcome=outcome).to_csv(path, index=False)


def seconds(arguments: list[str], folder: str, status: int = 0) -> float:
    """The CPU time of a new Python process, from its start to its end."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != status:
        raise click.ClickException(done.stderr)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


@click.command()
@click.option("--turns", default=9, show_default=True, help="The median of these turns counts.")
def main(turns: int) -> None:
    """Time the command against the imports. In each turn, all of them run once."""
    with TemporaryDirectory() as folder:
        write_table(Path(folder, "table.csv"))
        commands = {"The imports": FLOOR, **CASES}
        times = [
            {
                name: seconds(each, folder, 2 * ("mistyped" in name))
                for name, each in commands.items()
            }
            for _ in range(1 + turns)
        ][1:]  # the first turn writes the bytecode
    click.echo("| Command | CPU seconds | Over the imports |\n| --- | --- | --- |")
    for name in commands:
        ratio = median(turn[name] / turn["The imports"] for turn in times)
        click.echo(f"| {name} | {median(turn[name] for turn in times):.2f} | {ratio:.2f}x |")


if __name__ == "__main__":
    main()
