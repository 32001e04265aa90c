"""The Bolasso for two classes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import special
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from bolasso.base.loss import two_classes
from bolasso.core.arrays import Floats, Matrix
from bolasso.engine.preparation import DESIGN_CHECKS
from bolasso.estimators.selector import Selector
from bolasso.plugins.specs import Spec

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


class BolassoClassifier(ClassifierMixin, Selector):
    """The Bolasso with the logistic loss, for two classes with any labels.

    The parameters and attributes are those of `Bolasso`, without `loss`. The default resampler
    draws pairs within each class.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        Sorted. The coefficients are log-odds of the second.
    """

    def __init__(
        self,
        resampler: Spec = "pairs",
        rule: Spec = "auto",
        solver: Spec = "cd",
        n_replicates: int = 128,
        alpha: Spec | float = "ebic",
        alphas: int | ArrayLike = 50,
        standardize: bool = True,
        fit_intercept: bool = True,
        n_jobs: int | None = None,
        random_state: object = None,
        *,
        l1_ratio: float = 1.0,
        penalty_factor: ArrayLike | None = None,
    ) -> None:
        self._store(locals())

    def _settings(self) -> dict[str, Any]:
        return {**super()._settings(), "loss": "logistic"}

    def fit(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Select variables, and refit a logistic regression on them."""
        X, y = validate_data(self, X, y, ensure_min_samples=2, **DESIGN_CHECKS)
        if np.asarray(y).dtype.kind == "f" and len(np.unique(y)) > 2:
            check_classification_targets(y)
        self.classes_ = two_classes(y)
        self._select(self._method(), X, y, sample_weight, groups)
        return self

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
