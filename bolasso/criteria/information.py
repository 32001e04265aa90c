"""Information criteria on the unpenalized refit."""

from dataclasses import dataclass
from math import log

from bolasso.base.criterion import Criterion
from bolasso.dataset import Dataset
from bolasso.refit import Refit


@dataclass(frozen=True)
class Bic(Criterion):
    """The Bayesian information criterion: n log(RSS / n), or the deviance, plus k log n."""

    name = "bic"

    def score(self, fit: Refit, data: Dataset) -> float:
        return data.loss.misfit(fit.deviance, data.n) + fit.k * log(data.n)


@dataclass(frozen=True)
class Ebic(Bic):
    """The extended BIC, which pays for the search among p columns: BIC + 2k log p."""

    name = "ebic"

    def score(self, fit: Refit, data: Dataset) -> float:
        return super().score(fit, data) + 2 * fit.k * log(max(data.usable.sum(), 1))
