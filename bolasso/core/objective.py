"""The losses that a path can minimize."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy import special

from bolasso.core.arrays import Floats
from bolasso.core.scaling import LARGEST
from bolasso.errors import InputError, SettingError, listing, suggestion

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


class Loss(ABC):
    """Half the deviance of an exponential family under its canonical link.

    In the linear predictor eta, its derivative is `mean(eta) - y` and its curvature `variance`.
    """

    name: ClassVar[str]

    def encode(self, y: ArrayLike) -> Floats:
        """The response as numbers that this loss can fit."""
        try:
            response = np.array(y, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"the response must be numeric: {error}.") from None
        size = abs(response).max()
        if not np.isfinite(size):
            raise InputError("the response holds NaN or infinity.")
        if size > LARGEST or 0 < size < 1 / LARGEST:
            raise InputError(f"the response, of size {size:.0e}, is too extreme. Rescale it.")
        return response

    @abstractmethod
    def mean(self, eta: Floats) -> Floats:
        """The expected response."""

    @abstractmethod
    def link(self, mean: float) -> float:
        """The linear predictor that gives this expected response."""

    @abstractmethod
    def variance(self, mean: Floats) -> Floats:
        """The response's variance, up to the dispersion."""

    @abstractmethod
    def deviance(self, y: Floats, eta: Floats) -> Floats:
        """Each row's deviance."""

    def misfit(self, deviance: Floats, n: int) -> Floats:
        """Minus twice the log-likelihood, up to a constant."""
        return deviance


class Squared(Loss):
    name = "squared"

    def mean(self, eta: Floats) -> Floats:
        return eta

    def link(self, mean: float) -> float:
        return mean

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def deviance(self, y: Floats, eta: Floats) -> Floats:
        return (y - eta) ** 2

    def misfit(self, deviance: Floats, n: int) -> Floats:
        return n * np.log(deviance / n)


class Logistic(Loss):
    name = "logistic"

    def encode(self, y: ArrayLike) -> Floats:
        return np.asarray(np.asarray(y) == two_classes(y)[1], dtype=float)

    def mean(self, eta: Floats) -> Floats:
        return np.asarray(special.expit(eta))

    def link(self, mean: float) -> float:
        return float(special.logit(np.clip(mean, 1e-300, 1 - 1e-16)))

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def deviance(self, y: Floats, eta: Floats) -> Floats:
        margin = (1 - 2 * y) * eta
        return np.asarray(2 * (np.maximum(margin, 0) + np.log1p(np.exp(-abs(margin)))))


class Poisson(Loss):
    name = "poisson"

    def encode(self, y: ArrayLike) -> Floats:
        response = super().encode(y)
        if response.min() < 0:
            raise InputError(f"the Poisson loss needs counts from 0, not {response.min():g}.")
        if not response.any():
            raise InputError("the Poisson loss needs a count above 0, and all are 0.")
        return response

    def mean(self, eta: Floats) -> Floats:
        return np.exp(np.minimum(eta, 300))

    def link(self, mean: float) -> float:
        return float(np.log(max(mean, 1e-300)))

    def variance(self, mean: Floats) -> Floats:
        return mean

    def deviance(self, y: Floats, eta: Floats) -> Floats:
        return np.asarray(2 * (special.xlogy(y, y) - y * eta - y + self.mean(eta)))


LOSSES: dict[str, Loss] = {loss.name: loss for loss in (Squared(), Logistic(), Poisson())}


def loss_named(name: object) -> Loss:
    if not isinstance(name, str) or name not in LOSSES:
        raise SettingError(f'unknown loss "{name}". {suggestion(name, LOSSES)}', ("loss",))
    return LOSSES[name]


def two_classes(y: ArrayLike) -> NDArray[Any]:
    """The two labels in y, sorted. The second is the one whose probability is modelled."""
    try:
        classes = np.unique(np.asarray(y))
    except TypeError:
        raise InputError("the class labels mix text with numbers or missing values.") from None
    if len(classes) == 1:
        raise InputError(f"the logistic loss needs two classes, and y has one class: {classes[0]}.")
    if len(classes) > 2:
        raise InputError(
            f"Only binary classification is supported. y has {len(classes)} classes: "
            f"{listing(map(str, classes))}. Merge them into two, or fit one against the rest."
        )
    return classes
