"""How often the checks of a fit's assumptions warn on clean data, and what they cost.

Sizes, correlations and signals are drawn at random. The time is that of the checks over that of
the whole fit, in CPU seconds.
"""

import time
import warnings
from collections import Counter

import click
import numpy as np

from bolasso import Bolasso, BolassoClassifier, BolassoSurvival, DataGenerator
from bolasso.checks.assumptions import assumptions
from bolasso.core.threads import single_threaded_blas
from bolasso.plugins.specs import resolve

LOSSES = ("squared", "huber", "logistic", "poisson", "cox", "multinomial")
ESTIMATORS = {
    "logistic": BolassoClassifier,
    "multinomial": BolassoClassifier,
    "cox": BolassoSurvival,
}


def trial(loss: str, seed: int, replicates: int) -> tuple[list[str], float, float]:
    """The openings of the warnings, and the seconds of the checks and of the fit."""
    rng = np.random.default_rng(seed)
    spec = {
        "name": "autoregressive",
        "n": int(rng.choice([30, 60, 120, 250, 600])),
        "p": int(rng.choice([8, 20, 60, 200])),
        "k": int(rng.choice([0, 1, 3, 6])),
        "rho": float(rng.choice([0, 0.5, 0.8])),
        "snr": float(rng.choice([0.3, 1, 2] if loss == "poisson" else [0.3, 1, 4, 10])),
        "loss": "squared" if loss == "huber" else loss,
    }
    truth = resolve(DataGenerator, spec).truth(rng)
    y = truth.respond(truth.X, rng)
    if spec["loss"] == "squared":
        y = y + rng.choice([0, 5, 50]) * y.std()
    model = ESTIMATORS[loss]() if loss in ESTIMATORS else Bolasso(loss=loss)
    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        model.set_params(n_replicates=replicates, random_state=seed).fit(truth.X, y)
    fitted = time.process_time()
    with single_threaded_blas():
        notes = assumptions(model.result_)
    openings = [" ".join(note.text.split()[:6]) for note in notes if note.level != "info"]
    return openings, time.process_time() - fitted, fitted - started


@click.command(help=__doc__)
@click.argument("losses", nargs=-1, type=click.Choice(LOSSES))
@click.option("--data-sets", default=200)
@click.option("--replicates", default=128)
def main(losses: tuple[str, ...], data_sets: int, replicates: int) -> None:
    click.echo("| Loss | Warned | Time | Warnings |")
    for loss in losses or LOSSES:
        trials = (trial(loss, seed, replicates) for seed in range(data_sets))
        found, checks, fits = zip(*trials, strict=True)
        kinds = dict(Counter(text for each in found for text in each))
        share = np.mean([bool(each) for each in found])
        click.echo(f"| {loss} | {share:.3f} | {sum(checks) / sum(fits):.3f} | {kinds} |")


if __name__ == "__main__":
    main()
