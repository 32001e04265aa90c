"""Real data: discoveries in shuffled responses, and the averaged prediction."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.linear_model import LassoCV
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bolasso import Bolasso, BolassoClassifier, read_table
from bolasso.core.arrays import Floats

#: The file, its target, and the columns that are no predictors.
REGRESSIONS = {
    "diabetes": ("diabetes.csv", "y", []),
    "prostate": ("prostate.csv", "lpsa", ["train"]),
    "bodyfat": ("bodyfat.csv", "DEXfat", []),
    "hitters": ("hitters.csv", "Salary", []),
    "eyedata": ("eyedata.csv", "TRIM32", []),
    "gasoline": ("gasoline.csv", "octane", []),
    "riboflavin": ("riboflavin.csv.gz", "y", []),
    "wine": ("raw/winequality-red.csv", "quality", []),
    "communities": ("raw/communities.data", "last", ["1-5"]),
    "Ames": ("raw/AmesHousing.txt", "SalePrice", []),
}
CLASSES = {"pima": ("pima.csv", "diabetes", []), "colon": ("colon.csv.gz", "tumor", [])}


@cache
def table(name: str) -> tuple[Floats, Floats]:
    file, target, drop = (REGRESSIONS | CLASSES)[name]
    read = read_table(Path(os.environ["BOLASSO_TEST_DATA"], file), target, drop=drop)
    return read.X.toarray() if sparse.issparse(read.X) else read.X, read.y


def shuffled(name: str, seed: int) -> dict[str, float]:
    """Whether anything is discovered in a response that has lost its rows."""
    X, y = table(name)
    model = (BolassoClassifier if name in CLASSES else Bolasso)(fdr=0.1, random_state=seed)
    return {"any": float(model.fit(X, np.random.default_rng(seed).permutation(y)).support_.any())}


def _predictions(X: Floats, y: Floats, new: Floats, seed: int) -> Iterator[Floats]:
    result = Bolasso(fdr=0.1, random_state=seed).fit(X, y).result_
    yield result.predict(new, averaged=True)
    yield result.predict(new)
    yield make_pipeline(StandardScaler(), LassoCV()).fit(X, y).predict(new)


def held_out(name: str, seed: int) -> dict[str, float]:
    """The R2 of the pooled predictions of five folds."""
    X, y = table(name)
    predicted = np.empty((3, len(y)))
    for train, test in KFold(5, shuffle=True, random_state=seed).split(X):
        predicted[:, test] = list(_predictions(X[train], y[train], X[test], seed))
    scores = [r2_score(y, each) for each in predicted]
    return dict(zip(("Averaged", "Refit", "LassoCV"), scores, strict=True))
