"""One result of each kind that a display has to cope with."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from bolasso import Bolasso, BolassoClassifier, StabilitySelection

LONG = "a_very_long_name_" * 12
NAMES = ["<b>", "$x_1$", "[red]", "=SUM(A1)", "_x", "温度", "Давление", "a\x1b[31mb", LONG]


def fitted(estimator=Bolasso, signal=2, p=6, response=lambda y: y, names=None, **settings):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(100, p)), columns=names or [f"v{j}" for j in range(p)])
    y = 2 * X.iloc[:, :signal].sum(axis=1) + rng.normal(size=100)
    size = {"n_pairs": 10} if estimator is StabilitySelection else {"n_replicates": 16}
    with warnings.catch_warnings(action="ignore"):
        return estimator(**{"alphas": 10, "random_state": 0, **size, **settings}).fit(
            X, response(y)
        )


def _uncertified():
    result = fitted().result_
    record = replace(result.record, certified=np.zeros_like(result.record.certified))
    return replace(result, record=record).reselect("auto")


KINDS = {
    "usual": lambda: fitted().result_,
    "odd names": lambda: fitted(signal=9, p=11, names=[*NAMES, "n1", "n2"]).result_,
    "classes": lambda: (
        fitted(BolassoClassifier, response=lambda y: np.where(y > 0, "yes", "no")).result_
    ),
    "noise": lambda: fitted(signal=0).result_,
    "constant": lambda: fitted(response=lambda y: 0 * y).result_,
    "everything": lambda: fitted(signal=1, p=1).result_,
    "off the grid": lambda: fitted(signal=0, alphas=[1e-4, 1e-5], rule="threshold").result_,
    "one fit": lambda: fitted(resampler="none").result_,
    "fixed alpha": lambda: fitted(alpha=0.3, rule="intersection").result_,
    "no threshold": lambda: fitted(rule="quantile", standardize=False).result_,
    "stability": lambda: fitted(StabilitySelection, p=20).result_,
    "uncertified": _uncertified,
    "fdr": lambda: fitted(fdr=0.1).result_,
    "fdr on noise": lambda: fitted(signal=0, fdr=0.1).result_,
    "pursuit": lambda: fitted(solver="omp").result_,
}


@cache
def outcome(kind):
    return KINDS[kind]()
