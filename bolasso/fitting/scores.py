"""How well predictions fit a response, in the measure that its kind is usually read in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bolasso.core.arrays import Floats, Integers, Mask

if TYPE_CHECKING:
    from bolasso.core.dataset import Dataset
    from bolasso.core.objective import Objective

_NAMES = {"numbers": "R2", "counts": "D2", "classes": "AUC", "times": "concordance"}


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores linear predictors, offset included, against an encoded response. Higher is better.

    Numbers get R2, and counts D2, the share of the deviance explained. Classes get the AUC, with
    several as the mean over each against the rest. Censored times get Harrell's concordance.
    """

    loss: Objective
    y: Floats
    weights: Floats
    #: D2 is a share of what this offset leaves.
    offset: Floats | None = None
    #: Where rows were predicted by different fits, ranks are compared only within each.
    folds: Integers | None = None

    @classmethod
    def of(cls, data: Dataset, folds: Integers | None = None) -> Scorer:
        return cls(data.loss, data.y, data.weights, data.offset, folds)

    def on(self, rows: Integers | Mask) -> Scorer:
        offset = None if self.offset is None else self.offset[rows]
        folds = None if self.folds is None else self.folds[rows]
        return Scorer(self.loss, self.y[rows], self.weights[rows], offset, folds)

    @property
    def name(self) -> str:
        return _NAMES[self.loss.response]

    def __call__(self, eta: Floats) -> float:
        """NaN where there is nothing to explain, as with one class or one value."""
        loss, y, weights = self.loss, self.y, self.weights
        if loss.response == "times":
            return self._ranked(abs(y), y > 0, eta)
        if loss.response == "classes":
            ranks = {1: eta} if eta.ndim == 1 else dict(enumerate(loss.mean(eta).T))
            areas = [self._ranked(1.0 * (y != k), y == k, ranks[k]) for k in ranks if k in y]
            return float(np.mean(areas)) if areas else np.nan
        if loss.response == "counts":
            null = np.full(len(y), loss.null_intercept(y, weights, self.offset))
            null += 0 if self.offset is None else self.offset
            left, total = (loss.total_deviance(y, each, weights) for each in (eta, null))
        else:
            left = float(weights @ (y - loss.mean(eta)) ** 2)
            total = float(weights @ (y - np.average(y, weights=weights)) ** 2)
        varies = np.ptp(y) > 0 or self.offset is not None
        return float(1 - left / total) if varies and total > 0 else np.nan

    def _ranked(self, times: Floats, events: Mask, risks: Floats) -> float:
        if self.folds is not None:
            within = concordance(times, events, risks, self.weights, self.folds)
            if not np.isnan(within):  # as it is if each fold holds one row
                return within
        return concordance(times, events, risks, self.weights, np.zeros(len(times), dtype=int))


def concordance(
    times: Floats, events: Mask, risks: Floats, weights: Floats, strata: Integers
) -> float:
    """Among pairs of one stratum where an event came first, the share in which it was riskier.

    Tied risks count half. A row that was censored at an event's time outlived it. Each pair is
    met once, at the highest bit in which the ranks of its times differ.
    """
    steps = np.unique(2 * np.unique(times, return_inverse=True)[1] + ~events, return_inverse=True)[
        1
    ]
    ranks, n = np.unique(risks, return_inverse=True)[1], len(times)
    agreeing = pairs = 0.0
    for bit in range(int(steps.max()).bit_length()):
        blocks = n * (n * strata + (steps >> (bit + 1)))
        later = (steps >> bit) % 2 == 1
        keys, first = (blocks + ranks)[later], events & ~later
        order = np.argsort(keys)
        sums = np.append(0, np.cumsum(weights[later][order]))
        own = blocks[first] + ranks[first]
        bounds = np.array([blocks[first], own, own + 1, blocks[first] + n])
        start, below, up_to, end = sums[np.searchsorted(keys[order], bounds)]
        agreeing += weights[first] @ ((below + up_to) / 2 - start)
        pairs += weights[first] @ (end - start)
    return float(agreeing / pairs) if pairs > 0 else np.nan
