"""The residual bootstrap by the homotopy's joint path, against a new homotopy at each alpha.

Both use the same kernel and responses, and share Gram entries. The cd solver is there for scale.
"""

from collections.abc import Iterator
from functools import partial

import click
import numpy as np
from threadpoolctl import threadpool_limits

from bolasso import Dataset, Solver
from bolasso.core.arrays import Integers
from bolasso.core.replicates import Batch
from bolasso.core.streams import Streams
from bolasso.engine.solves import dataset_for
from bolasso.solvers import CoordinateDescent, Homotopy, _kernel
from bolasso.solvers.homotopy import problems

from .speed import best_time, estimator
from .workloads import WORKLOADS

REPLICATES = 32


def restarts(data: Dataset, batch: Batch) -> Iterator[tuple[int, _kernel.Recorder]]:
    for part, gram, (means, linear, levels, spreads) in problems(data, batch):
        state, penalties = _kernel.Homotopy(gram, 1.0, Homotopy.max_iter), part.penalties(data)
        for a in range(len(data.alphas)):
            moments = means, linear[:, a : a + 1], levels[:, a : a + 1], spreads
            yield a, _kernel.solve_with_grams(state, *moments, penalties, data.alphas[a : a + 1])


def restarted_counts(data: Dataset, batch: Batch) -> Integers:
    counts = np.zeros((len(data.alphas), data.p), dtype=int)
    for a, recorder in restarts(data, batch):
        np.add.at(counts[a], recorder.arrays()[1], 1)
    return counts


def counts_by(solver: Solver, data: Dataset, batch: Batch) -> Integers:
    return solver.solve_batch(data, batch).counts


@click.command(help=__doc__)
def main() -> None:
    click.echo("| Workload | Joint path | Restarts | Ratio | cd |  (ms per replicate)")
    for name in ("paper-low", "paper-high", "tall", "omics"):
        problem = WORKLOADS[name].problem()
        method = estimator(WORKLOADS[name], problem, "residuals", solver="homotopy")._method()
        data = dataset_for(method, problem.X, problem.y)
        batch = method.resampler.draw_batch(data, Streams(0), range(REPLICATES))
        ways = [
            partial(counts_by, Homotopy(), data, batch),
            partial(restarted_counts, data, batch),
            partial(counts_by, CoordinateDescent(), data, batch),
        ]
        with threadpool_limits(1):
            if np.ptp([way() for way in ways], axis=0).any():
                raise click.ClickException(f"{name}: the supports differ")
            joint, anew, cd = (1e3 * best_time(way, 1) / REPLICATES for way in ways)
        click.echo(f"| {name} | {joint:.2f} | {anew:.2f} | {anew / joint:.1f} | {cd:.2f} |")


if __name__ == "__main__":
    main()
