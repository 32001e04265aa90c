"""Data with a known support, for the benchmarks of what gets selected."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bolasso import DataGenerator, Truth
from bolasso.core.arrays import Floats, Mask
from bolasso.plugins.specs import resolve

#: Defaults were tuned on seeds from here on. Reported figures use seeds from 0.
TUNING_SEEDS = 100_000
PUBLIC = {
    "prostate": ("prostate.csv", "lpsa"),
    "hitters": ("hitters.csv", "Salary"),
    "gasoline": ("gasoline.csv", "octane"),
    "eyedata": ("eyedata.csv", "TRIM32"),
    "riboflavin": ("riboflavin.csv.gz", "y"),
}


def _chain(n: int, p: int, k: int, rho: float, snr: float, **more: Any) -> dict[str, Any]:
    return {"name": "autoregressive", "n": n, "p": p, "k": k, "rho": rho, "snr": snr, **more}


STANDARD = {
    "paper-low": {"name": "paper", "condition": "violated"},
    "paper-high": {"name": "paper", "n": 64, "p": 128, "covariance": "identity"},
    "correlated": _chain(500, 100, 10, 0.8, 10),
    "wide": _chain(200, 1000, 10, 0.5, 10),
    "noisy": _chain(300, 50, 5, 0.5, 1.5),
    "uneven": _chain(500, 50, 5, 0.5, 3, noise="uneven"),
    "eye": {"name": "planted", "design": "eyedata", "k": 5, "snr": 20},
}
NULL = {"null": _chain(200, 200, 0, 0.5, 1), "null-small": _chain(40, 10, 0, 0.5, 1)}
HARDER = {
    "collinear": _chain(200, 100, 6, 0.95, 20),
    "crowded": _chain(100, 300, 15, 0.3, 50),
    "faint": _chain(150, 500, 5, 0.5, 2),
    "small": _chain(40, 20, 3, 0.5, 5),
    "genes": {"name": "planted", "design": "riboflavin", "k": 3, "snr": 10},
}
LOGISTIC = {
    "logistic-tall": _chain(600, 30, 4, 0.5, 4, loss="logistic"),
    "logistic-wide": _chain(300, 500, 3, 0.5, 6, loss="logistic"),
    "logistic-null": _chain(200, 100, 0, 0.5, 1, loss="logistic"),
}
SCENARIOS: dict[str, dict[str, Any]] = STANDARD | NULL | HARDER | LOGISTIC
MODELS = {
    "cox-tall": _chain(150, 15, 3, 0.5, 2, loss="cox"),
    "cox-wide": _chain(100, 150, 3, 0.5, 4, loss="cox"),
    "classes-tall": _chain(300, 15, 3, 0.5, 2, loss="multinomial", classes=4),
    "groups": _chain(200, 100, 3, 0.5, 1, group_size=5),
    "exposure": _chain(200, 20, 4, 0.5, 0.5, loss="poisson", offset=1),
    "positive": _chain(50, 200, 8, 0.0, 30, positive=True),
}
OUTLIERS = {
    "outliers": _chain(200, 200, 8, 0.5, 10),
    "outliers-correlated": _chain(300, 50, 6, 0.8, 10),
    "outliers-noisy": _chain(300, 50, 5, 0.5, 1.5),
}


@cache
def public(name: str) -> tuple[pd.DataFrame, Floats]:
    """A public data set, from the folder that BOLASSO_TEST_DATA names."""
    if "BOLASSO_TEST_DATA" not in os.environ:
        raise FileNotFoundError(f"{name} needs the folder of public data in BOLASSO_TEST_DATA")
    file, target = PUBLIC[name]
    frame = pd.read_csv(Path(os.environ["BOLASSO_TEST_DATA"], file)).dropna()
    X = frame.drop(columns=[target, "train"], errors="ignore")
    return pd.get_dummies(X, drop_first=True, dtype=float), frame[target].to_numpy(float)


def samples(name: str, seeds: range) -> Iterator[tuple[Floats, Floats, Mask]]:
    """A new design, signal and noise for each seed, with the true support."""
    spec = SCENARIOS[name]
    if "design" in spec:
        spec = spec | {"design": public(spec["design"])[0].to_numpy()}
    for seed in seeds:
        truth, y = draw(spec, seed)
        yield truth.X, y, truth.relevant


def draw(spec: dict[str, Any], seed: int) -> tuple[Truth, Floats]:
    rng = np.random.default_rng(seed)
    truth = resolve(DataGenerator, spec).truth(rng)
    return truth, truth.respond(truth.X, rng)
