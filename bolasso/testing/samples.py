"""The small data sets on which components are tried."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from bolasso.base.generator import Truth
from bolasso.base.loss import loss_named
from bolasso.base.solver import Solver
from bolasso.core.arrays import Floats, read_only
from bolasso.core.dataset import Dataset
from bolasso.engine.grid import alpha_max
from bolasso.engine.preparation import prepare
from bolasso.plugins.specs import resolve

ROWS, COLUMNS = 60, 12


def samples() -> dict[str, Dataset]:
    """Fresh data sets, by description. Each has a truth."""
    weights, groups = 1.0 + np.arange(ROWS) % 3, np.arange(ROWS) // 3
    factors = np.append(0, np.linspace(0.5, 2, COLUMNS - 1))
    return {
        "plain data": _sample(),
        "more columns than rows": _sample(p=ROWS + 10),
        "weighted rows in groups": _sample(sample_weight=weights, groups=groups),
        "a sparse design": _sample(is_sparse=True),
        "the logistic loss": _sample(loss="logistic"),
        "the Poisson loss": _sample(loss="poisson"),
        "data with no intercept": _sample(fit_intercept=False),
        "unequal penalties": _sample(penalty_factor=factors),
        "the elastic net": _sample(l1_ratio=0.5),
    }


def _design(p: int, rng: Generator) -> Floats:
    return rng.standard_normal((ROWS, p)) * (rng.random((ROWS, p)) < 0.6)


def _sample(
    p: int = COLUMNS, loss: str = "squared", is_sparse: bool = False, **settings: Any
) -> Dataset:
    rng = np.random.default_rng(0)
    X, coef = _design(p, rng), np.append([1.0, -0.8, 0.6], np.zeros(p - 3))
    truth = Truth(X, coef, 0.5, partial(_design, p), loss=loss)
    data = prepare(
        sparse.csc_array(X) if is_sparse else X.copy(),
        truth.respond(X, rng),
        solver=resolve(Solver, "cd"),
        loss=loss_named(loss),
        **{"standardize": True, "fit_intercept": True, **settings},
    )
    alphas = alpha_max(data) * np.geomspace(1.5, 0.1, 5)
    return replace(data, alphas=read_only(alphas), truth=truth)
