"""The base class of criteria that pick one candidate support."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bolasso.errors import PluginError
from bolasso.fitting.refit import Refit, refit_all
from bolasso.plugins.component import Component

if TYPE_CHECKING:
    from numpy.random import Generator

    from bolasso.core.arrays import Floats, Integers
    from bolasso.core.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Contest:
    """The candidate supports, as column numbers, and the data that they came from."""

    data: Dataset
    supports: Sequence[Integers]
    #: Redoes the whole selection on these rows, and returns its candidates in the same order.
    rerun: Callable[[Integers], Sequence[Integers]]
    #: Whether the resampler takes the rows to be in time order.
    ordered: bool
    rng: Generator
    #: Whether it takes the noise's variance to differ from row to row.
    uneven: bool = False


def score_distinct(
    data: Dataset,
    supports: Sequence[Integers],
    score: Callable[[Refit], float],
    predictive: bool = False,
) -> Floats:
    """Refit and score each distinct support once. One that is too large scores infinity."""
    keys = [support.tobytes() for support in supports]
    pairs = dict(zip(keys, supports, strict=True)).items()
    distinct = {key: support for key, support in pairs if len(support) <= data.largest_model}
    fits = refit_all(data, list(distinct.values()), predictive)
    scores = dict(zip(distinct, map(score, fits), strict=True))
    return np.array([scores.get(key, np.inf) for key in keys])


class Criterion(Component):
    """Scores candidates; the lowest wins. Subclass it, set `name` and write `score`."""

    kind: ClassVar[str] = "criterion"
    hook: ClassVar[str] = "bolasso_criteria"

    def score(self, fit: Refit, data: Dataset) -> float:
        """The score of one candidate, from its unpenalized refit."""
        raise PluginError(f"{self.title()} defines no score(fit, data) method.")

    def check(self, data: Dataset) -> None:
        """Raise ValueError if the criterion cannot be used on these data."""

    def caveat(self, data: Dataset, ordered: bool) -> str | None:
        """A warning for the user, if the criterion can mislead on these data."""
        return None

    def score_all(self, contest: Contest) -> Floats:
        """One score per candidate. Those with more than n/2 variables are out of the running."""
        data = contest.data
        return score_distinct(data, contest.supports, lambda fit: self._checked(fit, data))

    def _checked(self, fit: Refit, data: Dataset) -> float:
        with self.blamed():
            score: object = self.score(fit, data)
        if not isinstance(score, Real) or np.isnan(float(score)):
            raise PluginError(f"{self.title()} must return a number, not {score!r}.")
        return float(score)
