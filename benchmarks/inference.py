"""The family-wise error, coverage and power of `infer`, at the level 0.95.

A screening is complete if it keeps every relevant variable. Its rate is at most that of the one
that is screened least often, which "Least screened" gives.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import click
import numpy as np
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.signal import lfilter

from bolasso import Bolasso, BolassoClassifier, infer
from bolasso.core.arrays import Floats


def chain(rho: float) -> Callable[[int, int, Generator], Floats]:
    """Columns with correlation rho^|i-j|."""

    def draw(n: int, p: int, rng: Generator) -> Floats:
        cells = rng.standard_normal((n, p + 50))
        return lfilter([np.sqrt(1 - rho**2)], [1, -rho], cells, axis=1)[:, 50:]

    return draw


def blocks(n: int, p: int, rng: Generator) -> Floats:
    """Blocks of 10 columns with correlation 0.8."""
    shared = rng.standard_normal((n, p // 10)).repeat(10, axis=1)
    return (2 * shared + rng.standard_normal((n, p))) / np.sqrt(5)


def factor(n: int, p: int, rng: Generator) -> Floats:
    """All columns have correlation 0.5. On these, all effects are positive."""
    return (rng.standard_normal((n, 1)) + rng.standard_normal((n, p))) / np.sqrt(2)


def series(n: int, p: int, rng: Generator) -> Floats:
    """Rows with correlation 0.7 from one to the next."""
    return chain(0.7)(p, n, rng).T


def clusters(n: int, p: int, rng: Generator) -> Floats:
    """Groups of 8 rows, which share 80% of the variance."""
    shared = rng.standard_normal((n // 8, p)).repeat(8, axis=0)
    return (2 * shared + rng.standard_normal((n, p))) / np.sqrt(5)


@dataclass(frozen=True)
class Scenario:
    """`snr` is the signal's variance over the noise's, or for classes that of the log odds."""

    n: int
    p: int
    k: int
    snr: float
    design: Callable[[int, int, Generator], Floats] = field(default=chain(0.5))
    noise: str = "gaussian"

    def draw(self, rng: Generator) -> tuple[Floats, Floats, Floats]:
        X, coef = self.design(self.n, self.p, rng), np.zeros(self.p)
        sizes = rng.choice([-1, 1], self.k) * rng.uniform(1 / 3, 1, self.k)
        coef[rng.permutation(self.p)[: self.k]] = abs(sizes) if self.design is factor else sizes
        coef *= np.sqrt(self.snr) / (np.std(X @ coef) or 1)
        if self.noise == "logistic":
            return X, X @ coef > rng.logistic(size=self.n), coef
        noise = self.design(self.n, 10, rng)[:, 0]  # rows depend on each other as in X
        if self.noise == "uneven":
            noise = rng.standard_t(5, self.n) * X[:, 0] * np.sqrt(3 / 5)
        return X, X @ coef + noise, coef


SCENARIOS = {
    "noise": Scenario(100, 200, 0, 1),
    "tall": Scenario(200, 25, 8, 2),
    "wide": Scenario(200, 500, 5, 5),
    "faint": Scenario(150, 500, 5, 1),
    "blocks": Scenario(200, 400, 8, 2, blocks),
    "neighbours": Scenario(200, 200, 5, 5, chain(0.95)),
    "many neighbours": Scenario(600, 400, 15, 10, chain(0.95)),
    "crowded": Scenario(100, 400, 20, 20, chain(0.3)),
    "one factor": Scenario(200, 200, 20, 10, factor),
    "uneven noise": Scenario(200, 50, 5, 2, noise="uneven"),
    "groups": Scenario(480, 50, 3, 3, clusters),
    "time order": Scenario(900, 50, 3, 1, series),
    "logistic noise": Scenario(200, 100, 0, 1, noise="logistic"),
    "logistic tall": Scenario(600, 25, 5, 3, noise="logistic"),
    "logistic wide": Scenario(300, 400, 4, 6, noise="logistic"),
    "logistic blocks": Scenario(400, 200, 6, 6, blocks, "logistic"),
}


def trial(scenario: Scenario, seed: int) -> list[float]:
    X, y, coef = scenario.draw(np.random.default_rng(seed))
    kind = BolassoClassifier if scenario.noise == "logistic" else Bolasso
    model = kind("block" if scenario.design is series else None, random_state=seed)
    rows: dict[str, Any] = {"groups": np.arange(len(y)) // 8} if scenario.design is clusters else {}
    table = infer(model, X, y, **rows)
    found, true = table["p_value"].to_numpy() <= 0.05, coef != 0
    covered = ((table["lower"] <= coef) & (coef <= table["upper"])).to_numpy()
    of_true = [np.nan] * 3
    if true.any():
        of_true = [covered[true].mean(), found[true].mean(), table["screened"][true].min()]
    return [found[~true].any(), covered.all(), *of_true, bool(table.attrs["notes"])]


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(SCENARIOS)))
@click.option("--data-sets", default=200)
@click.option("--first-seed", default=1000)
@click.option("--jobs", default=-1)
def main(names: tuple[str, ...], data_sets: int, first_seed: int, jobs: int) -> None:
    click.echo(
        "| Scenario | n, p, k; snr | Family-wise error | All cover | Relevant cover | Power "
        "| Least screened | Cut short |"
    )
    for name in names or SCENARIOS:
        scenario, seeds = SCENARIOS[name], range(first_seed, first_seed + data_sets)
        trials = Parallel(jobs)(delayed(trial)(scenario, seed) for seed in seeds)
        cells = " | ".join("" if np.isnan(x) else f"{x:.2f}" for x in np.mean(trials, axis=0))
        sizes = f"{scenario.n}, {scenario.p}, {scenario.k}" + f"; {scenario.snr:g}" * bool(
            scenario.k
        )
        click.echo(f"| {name} | {sizes} | {cells} |")


if __name__ == "__main__":
    main()
