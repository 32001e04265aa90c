"""The sparse signal and the noise that the built-in generators put on a design."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Gt
from numpy.random import Generator
from scipy import sparse

from bolasso.base.generator import DataGenerator, Truth
from bolasso.core.arrays import Floats, Matrix
from bolasso.errors import SettingError


@dataclass(frozen=True, eq=False, kw_only=True)
class SparseSignal(DataGenerator):
    """k loadings with random signs, and sizes uniform on [1/3, 1].

    `snr` is the signal's variance over the noise's. For the logistic and Poisson losses it is
    the variance of the linear predictor.
    """

    k: Annotated[int, Ge(0)] = 8
    snr: Annotated[float, Gt(0)] = 10.0
    positions: Literal["first", "random"] = "random"
    noise: Literal["gaussian", "uneven"] = "gaussian"
    loss: Literal["squared", "logistic", "poisson"] = "squared"

    def loadings(self, p: int, rng: Generator) -> Floats:
        if self.k > p:
            raise SettingError(f"k is {self.k}, but there are only {p} columns.", ("k",))
        places = np.arange(self.k) if self.positions == "first" else rng.permutation(p)[: self.k]
        coef = np.zeros(p)
        coef[places] = (2 * rng.integers(2, size=self.k) - 1) * rng.uniform(1 / 3, 1, self.k)
        return coef

    def plant(
        self, X: Matrix, coef: Floats, draw_design: Callable[[Generator], Matrix] | None = None
    ) -> Truth:
        sigma = float(np.std(X @ coef) / np.sqrt(self.snr)) or 1.0
        if self.loss != "squared":
            return Truth(X, coef / sigma, draw_design=draw_design, loss=self.loss)
        return Truth(X, coef, sigma, draw_design, _uneven if self.noise == "uneven" else None)


def _uneven(X: Matrix, rng: Generator) -> Floats:
    """Student's t with 5 degrees of freedom, whose spread grows with the first column's size."""
    first = abs(X[:, [0]].toarray() if sparse.issparse(X) else X[:, :1]).ravel()
    spread = 0.5 + first / (np.sqrt(np.mean(first**2)) or 1)
    return np.asarray(spread * rng.standard_t(5, len(first)) / np.sqrt(np.mean(spread**2) * 5 / 3))
