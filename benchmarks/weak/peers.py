"""The other methods. Each returns the columns that it selects."""

import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from bolasso import Bolasso, BolassoClassifier
from bolasso.core.arrays import Floats, Integers


def default(X: Floats, y: Floats, logistic: bool, seed: int) -> Integers:
    model = BolassoClassifier if logistic else Bolasso
    return np.flatnonzero(model(random_state=seed).fit(X, y).support_)


def best_subset(X: Floats, y: Floats, logistic: bool, seed: int) -> Integers:
    import abess

    model = abess.LogisticRegression if logistic else abess.LinearRegression
    return np.flatnonzero(model(support_size=range(min(40, X.shape[1]) + 1)).fit(X, y).coef_)


@cache
def _r() -> subprocess.Popen[str]:
    command = ["Rscript", str(Path(__file__).with_name("susie.R"))]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def susie(X: Floats, y: Floats, logistic: bool, seed: int) -> Integers:
    """SuSiE has no logistic model, so two classes are regressed as 0 and 1."""
    with tempfile.NamedTemporaryFile() as file:
        np.vstack([y, X.T]).tofile(file.name)
        print(file.name, *X.shape, sep="\t", file=_r().stdin, flush=True)
        if not (line := _r().stdout.readline()):
            raise RuntimeError("SuSiE gave no answer. It needs R with the package susieR.")
    return np.array(line.split(), dtype=int)


def integrated_paths(X: Floats, y: Floats, logistic: bool, seed: int) -> Integers:
    from ipss import ipss

    np.random.seed(seed)  # noqa: NPY002  (ipss takes no seed)
    return np.array(ipss(X, y, selector="l1", target_fdr=0.1)["selected_features"], dtype=int)


def l0learn(X: Floats, y: Floats, logistic: bool, seed: int) -> Integers:
    from fastsparsegams import cvfit

    fit = cvfit(
        np.asfortranarray(X),
        2 * y - 1 if logistic else y,
        loss="Logistic" if logistic else "SquaredError",
        penalty="L0L2",
        num_folds=5,
        num_gamma=5,
        max_support_size=min(50, X.shape[1]),
        seed=seed + 1,
    )
    ridge = int(np.argmin([errors.min() for errors in fit.cv_means]))
    return np.flatnonzero(fit.coeffs[ridge].toarray()[:, fit.cv_means[ridge].argmin()])


PEERS: dict[str, Callable[[Floats, Floats, bool, int], Integers]] = {
    "Default": default,
    "abess": best_subset,
    "SuSiE": susie,
    "ipss": integrated_paths,
    "L0Learn": l0learn,
}
