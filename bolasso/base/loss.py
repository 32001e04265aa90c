"""The base class of losses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bolasso.core.arrays import Floats, Integers, Matrix
from bolasso.core.scaling import LARGEST, weighted_gram
from bolasso.errors import InputError, PluginError, listing
from bolasso.plugins.component import Component
from bolasso.plugins.specs import arguments_of, describe, parameters, resolve, within

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import ArrayLike, NDArray

    from bolasso.core.dataset import Dataset


class Loss(Component):
    """What a path minimizes. Subclass it, set `name`, and write `value`, `gradient`, `curvature`.

    Each takes the response y and the linear predictor eta, and returns one number per row. The
    value must be convex in eta, with a continuous gradient.
    """

    kind: ClassVar[str] = "loss"
    hook: ClassVar[str] = "bolasso_losses"
    #: Whether the value is minus a log-likelihood with no unknown scale. If not, the value must
    #: be 0 at a perfect fit, and criteria estimate the scale from it.
    likelihood: ClassVar[bool] = False
    #: Whether the value depends on `y - eta` alone, so that an offset can be taken off y.
    additive: ClassVar[bool] = False
    #: False if adding a constant to eta changes nothing.
    has_intercept: ClassVar[bool] = True
    #: What the encoded y holds, which decides how predictions are scored: "numbers", "counts",
    #: "classes" (codes from 0) or "times" (negative if censored; a larger eta means sooner).
    response: ClassVar[str] = "numbers"
    #: What `exp(coefficient)` is called, such as "odds ratio", if that is what people read.
    ratio: ClassVar[str] = ""

    def value(self, y: Floats, eta: Floats) -> Floats:
        """Each row's loss."""
        raise PluginError(f"{self.title()} defines no value(y, eta) method.")

    def gradient(self, y: Floats, eta: Floats) -> Floats:
        """The value's derivative in eta."""
        raise PluginError(f"{self.title()} defines no gradient(y, eta) method.")

    def curvature(self, y: Floats, eta: Floats) -> Floats:
        """The value's second derivative in eta. It may be 0, and may jump."""
        raise PluginError(f"{self.title()} defines no curvature(y, eta) method.")

    def mean(self, eta: Floats) -> Floats:
        """The prediction for this linear predictor."""
        return eta

    def encode(self, y: ArrayLike) -> Floats:
        """The user's response as one number per row. Raise ValueError if it does not suit."""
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

    def prepare(self, data: Dataset) -> Loss:
        """The loss to use on these data, such as with a scale estimated from them."""
        return self

    def strata(self, y: Floats) -> Integers | None:
        """A code from 0 for each row, if resamples and folds should keep the codes' shares."""
        return None

    def row_weights(self, y: Floats, eta: Floats) -> Floats | None:
        """For a robust loss, how much each row counts at this fit, from 0 to 1."""
        return None

    def draw(self, eta: Floats, rng: Generator) -> NDArray[Any] | None:
        """A response from the loss's own distribution. None adds noise to `mean(eta)`."""
        return None

    # The framework calls only the methods below. A loss that is no sum over rows, or that has
    # several linear predictors, overrides them.

    @property
    def outputs(self) -> int:
        """The number of linear predictors. With several, eta is (n, outputs)."""
        return 1

    def deviance(self, y: Floats, eta: Floats) -> Floats:
        """Twice each row's value."""
        return 2 * self.checked("value", y, eta)

    def total_deviance(self, y: Floats, eta: Floats, weights: Floats) -> float:
        return float(weights @ self.deviance(y, eta))

    def residual(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Minus the gradient in eta of half the total deviance."""
        return -weights * self.checked("gradient", y, eta)

    def information(
        self, y: Floats, eta: Floats, weights: Floats, X: Matrix, floor: float = 0.0
    ) -> Floats:
        """The Hessian of half the total deviance in the coefficients of X, column by column.

        `floor` is added to each row's curvature.
        """
        return weighted_gram(X, weights * (self.checked("curvature", y, eta) + floor))

    def null_intercept(self, y: Floats, weights: Floats, offset: Floats | None) -> Any:
        """The best intercept without variables, by bisection on the gradient."""
        base = np.zeros(len(y)) if offset is None else offset

        def is_below(level: float) -> bool:
            return bool(self.residual(y, base + level, weights).sum() > 0)

        upwards = is_below(0.0)
        near, far = 0.0, 1.0 if upwards else -1.0
        while is_below(far) == upwards and abs(far) < 256 * max(abs(y).max(), abs(base).max(), 1):
            near, far = far, 2 * far
        for _ in range(400):
            if (middle := (near + far) / 2) in (near, far):
                break
            near, far = (middle, far) if is_below(middle) == upwards else (near, middle)
        return near

    def misfit(self, deviance: Floats, n: int) -> Floats:
        """Minus twice the log-likelihood, up to a constant."""
        return deviance if self.likelihood else n * np.log(np.maximum(deviance, 1e-300) / n)

    def dispersion(self, deviance: float, n: int) -> float:
        """What a variable without effect takes off this deviance, on average."""
        return 1.0 if self.likelihood else deviance / n

    def sample_size(self, y: Floats) -> int:
        """The number of observations that a criterion counts."""
        return len(y)

    def reported(self, coef: Floats) -> Floats:
        """Coefficients as users read them. With several outputs, the last axis runs over them."""
        return coef

    def checked(self, method: str, y: Floats, eta: Floats) -> Floats:
        """What `value`, `gradient` or `curvature` returns, if it has the right form."""
        with self.blamed(), np.errstate(over="ignore"):
            answer = np.asarray(getattr(self, method)(y, eta), dtype=float)
        if answer.shape != eta.shape:
            raise PluginError(
                f"{method} of {self.title()} must return one number per row, shape {eta.shape}, "
                f"not {answer.shape}."
            )
        if method == "curvature" and not answer.min() >= 0:
            raise PluginError(f"{self.title()} must be convex, but has curvature {answer.min():g}.")
        return answer


def loss_named(spec: object) -> Loss:
    """The loss that a name, a mapping or an instance stands for."""
    with within("loss"):
        return resolve(Loss, spec)


def stored_loss(setting: Any) -> Loss:
    """The loss of a saved result. Without its plugin, only what needs the loss is an error."""
    try:
        return loss_named(setting)
    except InputError:
        return _Absent(setting if isinstance(setting, dict) else {"name": setting})


class _Absent(Loss):
    def __init__(self, setting: dict[str, Any]) -> None:
        self.setting, vars(self)["name"] = setting, setting["name"]

    def checked(self, method: str, y: Floats, eta: Floats) -> Floats:
        return self.mean(eta)

    def mean(self, eta: Floats) -> Floats:
        raise PluginError(f'this needs the loss "{self.name}". Install or load its plugin first.')


def loss_setting(loss: Loss) -> Any:
    """The loss in plain values: its name alone, unless it has parameters that are set."""
    if isinstance(loss, _Absent):
        return loss.setting
    known, described = parameters(type(loss)), describe(loss)
    given = (describe(known[key].default) != described[key] for key in arguments_of(loss))
    return described if any(given) else described["name"]


def classes_of(y: ArrayLike) -> NDArray[Any]:
    """The distinct labels in y, sorted."""
    try:
        return np.unique(np.asarray(y))
    except TypeError:
        raise InputError("the class labels mix text with numbers or missing values.") from None


def two_classes(y: ArrayLike) -> NDArray[Any]:
    """The two labels in y, sorted. The second is the one whose probability is modelled."""
    classes = classes_of(y)
    if len(classes) == 1:
        raise InputError(f"the logistic loss needs two classes, and y has one class: {classes[0]}.")
    if len(classes) > 2:
        raise InputError(
            f"Only binary classification is supported. y has {len(classes)} classes: "
            f"{listing(map(str, classes))}. Merge them into two, or fit one against the rest."
        )
    return classes
