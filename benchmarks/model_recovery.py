"""How often each model finds exactly the true support, beside abess where it has that model.

Every method runs with its own defaults. "Plain" is the Bolasso without the option in question.
"""

import warnings
from typing import Any

import abess
import click
import numpy as np
from joblib import Parallel, delayed
from scipy import sparse

from bolasso import Bolasso, BolassoClassifier, BolassoSurvival, Truth
from bolasso.core.arrays import Mask

from .scenarios import MODELS, OUTLIERS, draw

_OURS = {"logistic": BolassoClassifier, "multinomial": BolassoClassifier, "cox": BolassoSurvival}
_PEERS = {
    "squared": abess.LinearRegression,
    "logistic": abess.LogisticRegression,
    "multinomial": abess.MultinomialRegression,
    "cox": abess.CoxPHSurvivalAnalysis,
}


def ours(truth: Truth, y: Any, seed: int, offset: Any = None, **settings: Any) -> Mask:
    model = _OURS[truth.loss]() if truth.loss in _OURS else Bolasso(loss=truth.loss)
    return model.set_params(random_state=seed, **settings).fit(truth.X, y, offset=offset).support_


def peer(truth: Truth, y: Any) -> Mask:
    settings = {}
    if truth.factors is not None:
        groups = np.cumsum(np.not_equal(truth.factors, np.roll(truth.factors, 1))) - 1
        # Its default sizes count columns, and it crashes on more than there are groups.
        settings = {"group": groups, "support_size": range(groups.max() + 1)}
    y = np.column_stack([y["time"], y["event"]]) if truth.loss == "cox" else y
    coef = _PEERS[truth.loss](**settings).fit(truth.X, y).coef_
    coef = coef.toarray() if sparse.issparse(coef) else coef
    return np.asarray(coef.reshape(truth.X.shape[1], -1).any(axis=1))


def model_trial(name: str, seed: int) -> list[float]:
    """Whether the Bolasso, abess and the plain Bolasso are exactly right. NaN where not run."""
    truth, y = draw(spec := MODELS[name], seed)
    options = {"feature_groups": truth.factors, "offset": truth.offset}
    options = {key: value for key, value in options.items() if value is not None}
    options |= {"positive": True} if "positive" in spec else {}
    with warnings.catch_warnings(action="ignore"):
        found = [
            ours(truth, y, seed, **options),
            None if options.keys() & {"offset", "positive"} else peer(truth, y),
            ours(truth, y, seed) if options else None,
        ]
    return [np.nan if each is None else (each == truth.relevant).all() for each in found]


def outlier_trial(name: str, seed: int) -> list[float]:
    """The same on clean data, and then for each method with 5% of the noise made gross."""
    (truth, clean), (_, dirty) = (draw(OUTLIERS[name] | {"outliers": s}, seed) for s in (0, 0.05))
    with warnings.catch_warnings(action="ignore"):
        fits = (clean, "squared"), (dirty, "huber"), (dirty, "squared")
        found = [ours(truth, y, seed, loss=loss) for y, loss in fits]
        return [(each == truth.relevant).all() for each in (*found, peer(truth, dirty))]


_TABLES = (
    (MODELS, model_trial, "Bolasso | abess | Plain"),
    (OUTLIERS, outlier_trial, "Squared, clean | Huber | Squared | abess"),
)


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([*MODELS, *OUTLIERS]))
@click.option("--data-sets", default=25)
@click.option("--first-seed", default=0)
@click.option("--jobs", default=-1)
def main(names: tuple[str, ...], data_sets: int, first_seed: int, jobs: int) -> None:
    seeds = range(first_seed, first_seed + data_sets)
    for scenarios, trial, headings in _TABLES:
        click.echo(f"\n| Scenario | {headings} |")
        for name in (name for name in scenarios if name in names or not names):
            means = np.mean(Parallel(jobs)(delayed(trial)(name, seed) for seed in seeds), axis=0)
            cells = ("" if np.isnan(mean) else f"{mean:.2f}" for mean in means)
            click.echo(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
