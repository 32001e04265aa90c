"""Censored times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bolasso.base.loss import Loss
from bolasso.core.arrays import Floats, Integers, Matrix
from bolasso.core.scaling import weighted_gram
from bolasso.errors import InputError, listing
from bolasso.fitting.risk_sets import RiskSets

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import ArrayLike, NDArray

_FORM = (
    "the Cox loss needs an event and a time for each row: a structured array or a frame with "
    "those two fields"
)


@dataclass(frozen=True)
class Cox(Loss):
    """Cox's proportional hazards, with Breslow's rule for ties. Eta is the log relative hazard.

    The encoded response is the time, negative where it is censored.
    """

    name = "cox"
    likelihood = True
    response = "times"
    ratio = "hazard ratio"
    has_intercept = False

    def encode(self, y: ArrayLike) -> Floats:
        event, time = _event_and_time(np.asarray(y))
        if len(wrong := np.setdiff1d(event, (0, 1))):
            raise InputError(
                "the event must be 1 or true where it happened, and 0 or false where the time is "
                f"censored, not {listing((f'{each:g}' for each in wrong), limit=3)}."
            )
        if len(wrong := time[~np.isfinite(time) | (time < 0)]):
            raise InputError(f"times must be finite and not negative, and one is {wrong[0]:g}.")
        if not event.any():
            raise InputError("the Cox loss needs at least one event, and every time is censored.")
        return np.asarray((2 * event - 1) * np.maximum(time, np.finfo(float).tiny))

    def strata(self, y: Floats) -> Integers:
        return (y > 0).astype(int)

    def sample_size(self, y: Floats) -> int:
        return int(np.count_nonzero(y > 0))

    def draw(self, eta: Floats, rng: Generator) -> NDArray[Any]:
        """Exponential times, of which about a third are censored."""
        time, end = rng.exponential(np.exp(-eta)), rng.exponential(2.5, len(eta))
        fields = [("event", bool), ("time", float)]
        return np.rec.fromarrays([time <= end, np.minimum(time, end)], fields)

    def deviance(self, y: Floats, eta: Floats) -> Floats:
        return RiskSets(y, eta, np.ones(len(y))).deviances()

    def total_deviance(self, y: Floats, eta: Floats, weights: Floats) -> float:
        return float(RiskSets(y, eta, weights).deviances().sum())

    def residual(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        sets = RiskSets(y, eta, weights)
        return np.asarray(sets.events - sets.expected)

    def information(
        self, y: Floats, eta: Floats, weights: Floats, X: Matrix, floor: float = 0.0
    ) -> Floats:
        sets = RiskSets(y, eta, weights)
        second = weighted_gram(X, sets.expected + floor * weights)
        return second - weighted_gram(sets.means(X), sets.deaths)


def _event_and_time(y: NDArray[Any]) -> tuple[Floats, Floats]:
    """The event comes first, unless only the second field can be it."""
    names = y.dtype.names or ()
    if (len(names), y.shape[1:]) not in ((2, ()), (0, (2,))):
        raise InputError(f"{_FORM}, not {f'the fields {names}' if names else f'shape {y.shape}'}.")
    parts = [y[name] for name in names] or list(y.T)
    try:
        first, second = (np.asarray(part, dtype=float) for part in parts)
    except (TypeError, ValueError) as error:
        raise InputError(f"{_FORM}, both numeric: {error}.") from None
    marks = [
        (part.dtype == bool, "time" not in name.lower(), np.isin(values, (0, 1)).all())
        for part, name, values in zip(parts, names or ("", ""), (first, second), strict=True)
    ]
    return (second, first) if marks[1] > marks[0] else (first, second)
