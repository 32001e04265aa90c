"""Information criteria on the unpenalized refit."""

from dataclasses import dataclass

import numpy as np

from bolasso.base.criterion import Criterion
from bolasso.core.arrays import Floats, Integers
from bolasso.core.dataset import Dataset
from bolasso.core.messages import setting
from bolasso.fitting.refit import Refit


@dataclass(frozen=True)
class Bic(Criterion):
    """The Bayesian information criterion: n log(RSS / n), or the deviance, plus k log n."""

    name = "bic"

    def penalty(self, k: Integers, data: Dataset) -> Floats:
        return np.asarray(k * np.log(data.n))

    def scores(self, deviance: Floats, k: Integers, data: Dataset) -> Floats:
        return data.loss.misfit(deviance, data.n) + self.penalty(k, data)

    def caveat(self, data: Dataset, ordered: bool) -> str | None:
        if not ordered and data.groups is None:
            return None
        return (
            f'The criterion "{self.name}" counts every row as independent. Where rows depend on '
            "each other, in groups or in time, it admits too many variables. Prefer "
            + setting("alpha", "cv")
            + "."
        )

    def score(self, fit: Refit, data: Dataset) -> float:
        return float(self.scores(np.asarray(fit.deviance), np.asarray(fit.k), data))


@dataclass(frozen=True)
class Ebic(Bic):
    """The extended BIC, which pays for the search among p columns: BIC + 2k log p.

    RSS / n underestimates the noise as k nears n, which makes one more variable look better than
    it is. So for the squared loss the penalty is `corrected` by the factor n / (n - k - 1).
    """

    name = "ebic"
    corrected: bool = True

    def penalty(self, k: Integers, data: Dataset) -> Floats:
        penalty = super().penalty(k, data) + 2 * k * np.log(max(data.n_usable, 1))
        if self.corrected and data.loss.name == "squared":
            penalty = penalty * data.n / np.maximum(data.n - k - 1, 0.5)
        return np.asarray(penalty)
