"""The base class of criteria that pick one candidate support."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bolasso.base.component import Component
from bolasso.errors import PluginError
from bolasso.refit import Refit, refit_all

if TYPE_CHECKING:
    from bolasso.arrays import Floats, Integers
    from bolasso.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Contest:
    """The candidate supports, as column numbers, and the data that they came from."""

    data: Dataset
    supports: Sequence[Integers]
    #: Runs the whole selection on other data, and returns its candidates in the same order.
    rerun: Callable[[Dataset], Sequence[Integers]]


class Criterion(Component):
    """Scores candidates; the lowest wins. Subclass it, set `name` and write `score`."""

    kind: ClassVar[str] = "criterion"
    hook: ClassVar[str] = "bolasso_criteria"

    def score(self, fit: Refit, data: Dataset) -> float:
        """The score of one candidate, from its unpenalized refit."""
        raise PluginError(f"{self.title()} defines no score(fit, data) method.")

    def score_all(self, contest: Contest) -> Floats:
        """One score per candidate. Those with more than n/2 variables are out of the running."""
        data = contest.data
        largest = max(data.n // 2, len(data.unpenalized))
        keys = [support.tobytes() for support in contest.supports]
        distinct = {
            key: support
            for key, support in zip(keys, contest.supports, strict=True)
            if len(support) <= largest
        }
        fits = refit_all(data, list(distinct.values()))
        scores = {key: self._checked(fit, data) for key, fit in zip(distinct, fits, strict=True)}
        return np.array([scores.get(key, np.inf) for key in keys])

    def _checked(self, fit: Refit, data: Dataset) -> float:
        score: object = self.score(fit, data)
        if not isinstance(score, Real) or np.isnan(float(score)):
            raise PluginError(f"{self.title()} must return a number, not {score!r}.")
        return float(score)
