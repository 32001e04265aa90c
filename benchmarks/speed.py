"""The whole of `Bolasso.fit` on one thread, beside every peer, on the same replicates."""

import warnings
from collections.abc import Callable
from time import perf_counter
from typing import Any

import click
import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from bolasso import Bolasso, BolassoClassifier, Record
from bolasso.core.arrays import Floats
from bolasso.core.streams import Streams
from bolasso.errors import SelectionWarning

from .floors import floor
from .peers import ALL_AT_ONCE, Run, peers_for
from .workloads import WORKLOADS, Problem, Workload

SEED = 0
#: How many replicates are checked against the optimality conditions in numpy.
CHECKED = 4


def estimator(workload: Workload, problem: Problem, scheme: str, **changes: object) -> Any:
    settings = {"rule": "intersection", "n_replicates": workload.replicates, "n_jobs": 1}
    if workload.loss == "logistic":  # unstratified, as the peers' replicates are
        resampler = {"name": scheme, "strata": "none"}
        model = BolassoClassifier(resampler, alphas=problem.alphas, random_state=SEED)
        return model.set_params(**{**settings, **changes})
    return Bolasso(scheme, alphas=problem.alphas, random_state=SEED, **{**settings, **changes})


def best_time(work: Callable[[], object], seconds: float, least: int = 2) -> float:
    """The shortest of as many runs as fit in `seconds`."""
    times: list[float] = []
    while len(times) < least or sum(times) < seconds:
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return min(times)


def draws_of(workload: Workload, scheme: str) -> Floats:
    """What the built-in schemes draw: counts for pairs, and rows for residuals."""
    streams = Streams(SEED).each(range(workload.replicates))
    rows = np.array([rng.integers(workload.n, size=workload.n) for rng in streams])
    if scheme == "residuals":
        return rows
    return np.array([np.bincount(each, minlength=workload.n) for each in rows], dtype=float)


def largest_breach(problem: Problem, scheme: str, draws: Floats, record: Record) -> float:
    """The largest breach of the optimality conditions, as a share of alpha, in plain numpy."""
    worst, size = 0.0, len(problem.alphas)
    for i, draw in enumerate(draws[:CHECKED]):
        coef = record.coef[i * size : (i + 1) * size].toarray()
        fit = (problem.X @ coef.T).T + record.intercept[i, :, None]
        if scheme == "pairs":
            residual = draw * (problem.y - (expit(fit) if problem.loss == "logistic" else fit))
        else:
            residual = problem.fitted + (problem.y - problem.fitted)[:, draw] - fit
        gradient = (problem.X.T @ residual.T).T / (len(draw) * problem.alphas[:, None])
        breach = np.where(coef == 0, abs(gradient) - 1, abs(gradient - np.sign(coef)))
        worst = max(worst, breach.max())
    return worst


def time_peer(
    peer: Callable[[Problem, Floats], Run], problem: Problem, draws: Floats, seconds: float
) -> Run:
    """The best of a few runs, on as many replicates as fit in about `seconds`."""
    if peer in ALL_AT_ONCE:
        count = len(draws)
    elif (run := peer(problem, draws[:1])).seconds > seconds:
        return run
    else:
        count = min(len(draws), int(seconds / run.seconds))
    runs = [peer(problem, draws[:count])]
    while len(runs) < 5 and sum(run.seconds for run in runs) < seconds:
        runs.append(peer(problem, draws[:count]))
    return min(runs, key=lambda run: run.seconds)


def compare(workload: Workload, scheme: str, seconds: float) -> None:
    problem, draws = workload.problem(), draws_of(workload, scheme)
    model = estimator(workload, problem, scheme)
    ours = best_time(lambda: model.fit(problem.X, problem.y), seconds) / workload.replicates
    record = model.result_.record
    breach = largest_breach(problem, scheme, draws, record)
    if not (record.certified.all() and breach <= 1e-8):
        raise click.ClickException(f"{workload.name}: a solution breaches by {breach:.1e} x alpha")
    click.echo(f"\n{workload.name}, {scheme}: ms per replicate")
    click.echo(f"  {'bolasso':<11}{ours * 1e3:>10.3f}  breach {breach:.0e} x alpha")
    if least := floor(workload, problem, scheme):
        click.echo(f"  {'floor':<11}{least * 1e3:>10.3f}  bolasso takes {ours / least:.1f}x that")
    ratios = {}
    for name, peer in peers_for(problem, scheme).items():
        run = time_peer(peer, problem, draws, seconds)
        count = len(run.supports)
        exact = record.first(count).coef.astype(bool).toarray().reshape(run.supports.shape)
        ratios[name] = run.seconds / count / ours
        click.echo(
            f"  {name:<11}{run.seconds / count * 1e3:>10.3f}{ratios[name]:>8.1f}x  "
            f"{(run.supports == exact).all(axis=2).mean():.1%} of supports agree, "
            f"in {count} replicates"
        )
    if ratios:
        fastest = min(ratios, key=ratios.__getitem__)
        click.echo(f"  => {ratios[fastest]:.1f}x as fast as the fastest peer, {fastest}")


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(WORKLOADS)))
@click.option("--scheme", type=click.Choice(["pairs", "residuals"]), help="Default: both.")
@click.option("--seconds", default=2.0, help="About how long to time each contestant.")
def main(names: tuple[str, ...], scheme: str | None, seconds: float) -> None:
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=SelectionWarning):
        for name in names or WORKLOADS:
            for each in WORKLOADS[name].schemes:
                if scheme in (None, each):
                    compare(WORKLOADS[name], each, seconds)


if __name__ == "__main__":
    main()
