"""How often each method finds exactly the true support, and how steady the default is.

Every method runs with its own defaults. "Lasso" is the Lasso's path under the Bolasso's criterion.
"""

import warnings
from itertools import combinations

import abess
import click
import numpy as np
from joblib import Parallel, delayed
from sklearn.datasets import load_diabetes
from sklearn.linear_model import LassoCV, LogisticRegressionCV

from bolasso import Bolasso, BolassoClassifier, StabilitySelection
from bolasso.core.arrays import Floats, Mask

from .scenarios import LOGISTIC, PUBLIC, SCENARIOS, STANDARD, public, samples

METHODS = ("Bolasso", "abess", "Lasso", "Stability", "LassoCV")


def supports(X: Floats, y: Floats, logistic: bool, seed: int) -> list[Mask]:
    ours = BolassoClassifier if logistic else Bolasso
    l1 = {"l1_ratios": [1], "solver": "liblinear", "scoring": "neg_log_loss"}
    models = (
        ours(random_state=seed),
        abess.LogisticRegression() if logistic else abess.LinearRegression(),
        ours("none", "intersection"),
        StabilitySelection(random_state=seed),
        LogisticRegressionCV(random_state=seed, **l1) if logistic else LassoCV(),
    )
    with warnings.catch_warnings(action="ignore"):
        return [np.ravel(model.fit(X, y).coef_) != 0 for model in models]


def trial(name: str, seed: int) -> list[float]:
    """Whether each method is exactly right; then stability selection's errors and power."""
    X, y, truth = next(samples(name, range(seed, seed + 1)))
    found = supports(X, y, name in LOGISTIC, seed)
    stable = found[METHODS.index("Stability")]
    power = stable[truth].mean() if truth.any() else np.nan
    return [*((support == truth).all() for support in found), (stable & ~truth).sum(), power]


def steadiness(name: str) -> str:
    X, y = load_diabetes(return_X_y=True) if name == "diabetes" else public(name)
    with warnings.catch_warnings(action="ignore"):
        sets = [Bolasso(random_state=seed).fit(X, y).support_ for seed in range(5)]
    jaccard = np.mean([(a & b).sum() / max((a | b).sum(), 1) for a, b in combinations(sets, 2)])
    return f"| {name} | {', '.join(str(each.sum()) for each in sets)} | {jaccard:.2f} |"


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([*SCENARIOS, "real"]))
@click.option("--data-sets", default=200)
@click.option("--jobs", default=-1)
def main(names: tuple[str, ...], data_sets: int, jobs: int) -> None:
    rows = {}
    click.echo(f"| Scenario | {' | '.join(METHODS)} | Stability: false | Stability: power |")
    for name in names or [*SCENARIOS, "real"]:
        try:
            if name == "real":
                click.echo("\n| Data | Selected under five seeds | Mean Jaccard index |")
                click.echo("\n".join(map(steadiness, ["diabetes", *PUBLIC])))
                continue
            trials = Parallel(jobs)(delayed(trial)(name, seed) for seed in range(data_sets))
        except FileNotFoundError as error:
            click.echo(f"Skipped {name}: {error}", err=True)
            continue
        rows[name] = np.mean(trials, axis=0)
        click.echo(f"| {name} | {' | '.join(f'{value:.3f}' for value in rows[name])} |")
    if rows.keys() >= STANDARD.keys():
        means = np.mean([rows[name] for name in STANDARD], axis=0)[: len(METHODS)]
        click.echo(
            f"\nMean of the seven: {dict(zip(METHODS, means.round(3).tolist(), strict=True))}"
        )


if __name__ == "__main__":
    main()
