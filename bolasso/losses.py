"""The losses that a path can minimize."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from bolasso.arrays import Floats
from bolasso.errors import SettingError, suggestion


class Loss(ABC):
    """Half the deviance of an exponential family under its canonical link.

    Its derivative in the linear predictor eta is `mean(eta) - y`.
    """

    name: ClassVar[str]

    @abstractmethod
    def check(self, y: Floats) -> None:
        """Raise InputError if this loss cannot fit the response."""

    @abstractmethod
    def mean(self, eta: Floats) -> Floats:
        """The expected response."""

    @abstractmethod
    def link(self, mean: float) -> float:
        """The linear predictor that gives this expected response."""


class Squared(Loss):
    name = "squared"

    def check(self, y: Floats) -> None:
        """Any finite response will do."""

    def mean(self, eta: Floats) -> Floats:
        return eta

    def link(self, mean: float) -> float:
        return mean


LOSSES: dict[str, Loss] = {loss.name: loss for loss in (Squared(),)}


def loss_named(name: object) -> Loss:
    if not isinstance(name, str) or name not in LOSSES:
        raise SettingError(f'unknown loss "{name}". {suggestion(name, LOSSES)}', ("loss",))
    return LOSSES[name]
