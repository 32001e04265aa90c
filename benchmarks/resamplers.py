"""Where each resampler beats the plain scheme that it replaces.

The first three variables are the relevant ones. Figures are the share of data sets with the
support exactly right, and in brackets the mean number of false selections.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click
import numpy as np
from joblib import Parallel, delayed
from numpy.random import Generator
from scipy.signal import lfilter

from bolasso import Bolasso
from bolasso.core.arrays import Floats

LOADINGS = np.array([1.0, -1.0, 0.8])
CLUSTERS = np.repeat(np.arange(40), 10)


def uneven(rng: Generator) -> tuple[Floats, Floats]:
    """Three rows in ten are much noisier, and only there do the irrelevant columns vary."""
    noisy, X = rng.random(1000) < 0.3, rng.standard_normal((1000, 30))
    X[:, 3:] *= noisy[:, None]
    return X, (0.2 + noisy) * rng.standard_normal(1000)


def series(rng: Generator) -> tuple[Floats, Floats]:
    """Columns and noise are autoregressive in time, with coefficient 0.9."""
    cells = lfilter([np.sqrt(0.19)], [1, -0.9], rng.standard_normal((700, 31)), axis=0)[100:]
    return cells[:, 1:], 0.8 * cells[:, 0]


def clustered(rng: Generator) -> tuple[Floats, Floats]:
    """40 groups of 10 rows, which share 80% of the variance of the columns and the noise."""
    cells = 2 * rng.standard_normal((40, 31))[CLUSTERS] + rng.standard_normal((400, 31))
    return cells[:, 1:] / np.sqrt(5), 0.35 * cells[:, 0]


def few_rows(rng: Generator) -> tuple[Floats, Floats]:
    """60 rows and 200 columns, so that the 63% of the rows in a bootstrap are too few."""
    return rng.standard_normal((60, 200)), 0.7 * rng.standard_normal(60)


def proxy(rng: Generator) -> tuple[Floats, Floats]:
    """One irrelevant column follows the signal closely, which violates condition (2.3)."""
    X = rng.standard_normal((200, 100))
    X[:, 3] = 0.56 * X[:, :3] @ np.sign(LOADINGS) + 0.25 * X[:, 3]
    return X, 0.8 * rng.standard_normal(200)


@dataclass(frozen=True)
class Situation:
    draw: Callable[[Generator], tuple[Floats, Floats]]
    special: str | dict[str, Any]
    plain: str


SITUATIONS = (
    Situation(uneven, "wild", "residuals"),
    Situation(series, "block", "pairs"),
    Situation(clustered, "cluster", "pairs"),
    Situation(few_rows, {"name": "subsample", "fraction": 0.8}, "pairs"),
    Situation(proxy, "randomized", "pairs"),
)
CHOICES = (("auto", "ebic"), ("intersection", "ebic"), ("intersection", "cv"))


def trial(situation: Situation, seed: int) -> list[tuple[bool, int]]:
    X, noise = situation.draw(np.random.default_rng(seed))
    y, outcomes = X[:, :3] @ LOADINGS + noise, []
    for resampler in (situation.special, situation.plain):
        extra: dict[str, Any] = {"groups": CLUSTERS} if resampler == "cluster" else {}
        for rule, criterion in CHOICES:
            model = Bolasso(resampler, rule, alpha=criterion, random_state=seed)
            with warnings.catch_warnings(action="ignore"):
                support = model.fit(X, y, **extra).support_
            outcomes.append((support[:3].all() and not support[3:].any(), support[3:].sum()))
    return outcomes


@click.command(help=__doc__)
@click.option("--data-sets", default=100)
@click.option("--jobs", default=-1)
def main(data_sets: int, jobs: int) -> None:
    click.echo(f"| Situation | Resampler | {' | '.join(map(', '.join, CHOICES))} |")
    for situation in SITUATIONS:
        trials = Parallel(jobs)(delayed(trial)(situation, seed) for seed in range(data_sets))
        means = np.mean(trials, axis=0).reshape(2, len(CHOICES), 2)
        for resampler, row in zip((situation.special, situation.plain), means, strict=True):
            cells = " | ".join(f"{exact:.2f} ({false:.2f})" for exact, false in row)
            click.echo(f"| {situation.draw.__name__} | {resampler} | {cells} |")


if __name__ == "__main__":
    main()
