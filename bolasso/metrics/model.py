"""The metrics that describe a model, on any data."""

import numpy as np
from numpy.typing import ArrayLike

from bolasso.base.metric import Metric, Models


class Selected(Metric):
    """For each variable, 1 if it is selected."""

    name, label = "selected", "probability of selection"
    per_variable = is_share = True

    def measure_all(self, models: Models) -> ArrayLike:
        return models.supports


class Frequency(Metric):
    """For each variable, the share of replicates that select it."""

    name, label = "frequency", "selection frequency"
    per_variable = is_share = True

    def measure_all(self, models: Models) -> ArrayLike:
        return models.frequencies


class Coefficient(Metric):
    """For each variable, the unpenalized refit in the data's units, or its norm over classes."""

    name = "coefficient"
    per_variable = True

    def measure_all(self, models: Models) -> ArrayLike:
        coef = models.refits[0]
        return coef if coef.ndim == 2 else np.linalg.norm(coef, axis=1)


class Intercept(Metric):
    """The refit's intercept. It is undefined for several classes."""

    name = "intercept"

    def measure_all(self, models: Models) -> ArrayLike:
        levels = models.refits[1]
        return levels if levels.ndim == 1 else np.full(len(levels), np.nan)


class Alpha(Metric):
    """The model's alpha."""

    name = "alpha"

    def measure_all(self, models: Models) -> ArrayLike:
        return models.alphas


class Threshold(Metric):
    """The rule's threshold, if it has one."""

    name = "threshold"

    def measure_all(self, models: Models) -> ArrayLike:
        return np.full(len(models.alphas), models.threshold, dtype=float)


class Size(Metric):
    """The number of selected variables."""

    name, label = "n_selected", "selected variables"

    def measure_all(self, models: Models) -> ArrayLike:
        return np.asarray(models.supports.sum(axis=1))
