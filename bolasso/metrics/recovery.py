"""The metrics that hold a model against a generator's truth."""

import numpy as np
from numpy.typing import ArrayLike

from bolasso.base.metric import Metric, Models
from bolasso.core.arrays import Integers


class _AgainstTruth(Metric):
    needs_truth = True


def _counts(models: Models) -> tuple[Integers, Integers, Integers]:
    """The true selections, the false ones, and the relevant variables that were missed."""
    true = (models.supports & models.relevant).sum(axis=1)
    return true, models.supports.sum(axis=1) - true, models.relevant.sum() - true


class ExactSupport(_AgainstTruth):
    """1 if the support is the true one."""

    name, label = "exact_support", "probability of the exact support"
    is_share = True

    def measure_all(self, models: Models) -> ArrayLike:
        _, false, missed = _counts(models)
        return np.asarray(false + missed == 0)


class FalseSelections(_AgainstTruth):
    """The number of irrelevant variables that are selected."""

    name, label = "false_selections", "false selections"

    def measure_all(self, models: Models) -> ArrayLike:
        return _counts(models)[1]


class MissedSelections(_AgainstTruth):
    """The number of relevant variables that are left out."""

    name, label = "missed_selections", "missed variables"

    def measure_all(self, models: Models) -> ArrayLike:
        return _counts(models)[2]


class FalseShare(_AgainstTruth):
    """The irrelevant share of the selected, or 0 of none. Its mean is the false discovery rate."""

    name, label = "false_share", "false share of the selected"
    is_share = True

    def measure_all(self, models: Models) -> ArrayLike:
        true, false, _ = _counts(models)
        return np.asarray(false / np.maximum(true + false, 1))


class Power(_AgainstTruth):
    """The share of the relevant variables that are selected. It is undefined if there are none."""

    name = "power"
    is_share = True

    def measure_all(self, models: Models) -> ArrayLike:
        return _counts(models)[0] / (int(models.relevant.sum()) or np.nan)


class F1(_AgainstTruth):
    """The harmonic mean of the power and the true share. It is 1 if both sets are empty."""

    name, label = "f1", "F1"
    is_share = True

    def measure_all(self, models: Models) -> ArrayLike:
        true, false, missed = _counts(models)
        return np.asarray(1 - (false + missed) / np.maximum(2 * true + false + missed, 1))


class PredictionError(_AgainstTruth):
    """The refit's mean squared distance from the true mean, on a new design if one can be drawn."""

    name, label = "prediction_error", "prediction error"

    def measure_all(self, models: Models) -> ArrayLike:
        truth = models.truth
        X = truth.X if truth.draw_design is None else truth.draw_design(models.test_stream())
        mean = truth.mean(X)
        if models.data.loss.outputs == 1 and mean.ndim == 1:
            coef, intercept = models.refits
            predicted = models.data.loss.mean(X @ coef.T + intercept)
            return np.asarray(np.mean((predicted - mean[:, None]) ** 2, axis=0))
        # The probabilities of several classes compare with nothing but those of the same classes.
        return [
            np.sum((each - mean) ** 2) / len(mean) if each.shape == mean.shape else np.nan
            for each in (model.predict(X) for model in models)
        ]
