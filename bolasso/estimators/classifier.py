"""The Bolasso for two classes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from bolasso.core.arrays import Floats, Matrix
from bolasso.estimators.parameters import documented
from bolasso.estimators.selector import Bootstrapped
from bolasso.plugins.specs import Spec

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


@documented
@dataclass(eq=False, repr=False)
class BolassoClassifier(ClassifierMixin, Bootstrapped):
    """The Bolasso with the logistic loss, for two classes with any labels.

    It has the attributes of `Bolasso` too.

    Parameters
    ----------
    resampler : str, mapping or Resampler
        How replicates are drawn: by default, pairs within each class.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        Sorted. The coefficients are log-odds of the second.
    """

    resampler: Spec | None = "pairs"

    def _validated(self, X: Matrix, y: ArrayLike) -> tuple[Matrix, Any]:
        X, labels = super()._validated(X, y)
        if labels.dtype.kind == "f" and len(np.unique(labels)) > 2:
            check_classification_targets(labels)
        return X, labels

    def _settings(self, y: Any = None) -> dict[str, Any]:
        return {**super()._settings(y), "loss": "logistic"}

    def decision_function(self, X: Matrix) -> Floats:
        """The log-odds of the second class."""
        return self._linear_predictor(X)

    def predict_proba(self, X: Matrix) -> Floats:
        """The probability of each class: (n, 2)."""
        eta = self.decision_function(X)
        return np.column_stack([special.expit(-eta), special.expit(eta)])

    def predict(self, X: Matrix) -> NDArray[Any]:
        """The likelier class."""
        second = self.decision_function(X) > 0
        return np.take(self.classes_, second.astype(int))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
