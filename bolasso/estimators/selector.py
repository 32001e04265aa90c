"""What the estimators share: running the engine, and acting as a feature selector."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from bolasso.core.arrays import Floats, Mask, Matrix
from bolasso.core.streams import as_seed
from bolasso.core.threads import thread_count
from bolasso.engine.method import Method
from bolasso.engine.preparation import DESIGN_CHECKS
from bolasso.engine.resampling import Runner
from bolasso.engine.solves import Solves, dataset_for
from bolasso.errors import SelectionWarning
from bolasso.results.answer import Labels
from bolasso.workflow.result import Result, result_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CATEGORIES = {"warning": SelectionWarning, "convergence": ConvergenceWarning}


class Selector(SelectorMixin, BaseEstimator):
    """A subclass has the parameters `n_jobs` and `random_state`, beside those of a Method."""

    n_jobs: int | None
    random_state: object

    def _store(self, arguments: dict[str, Any]) -> None:
        """Keep a constructor's arguments as they are, as scikit-learn requires."""
        for name in arguments.keys() - {"self"}:
            setattr(self, name, arguments[name])

    def _settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = self.get_params(deep=False)
        del settings["n_jobs"], settings["random_state"]
        return settings

    def _method(self) -> Method:
        return Method.of(**self._settings())

    def _select(
        self,
        method: Method,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
        groups: ArrayLike | None,
    ) -> None:
        """Fit to validated data."""
        runner, seed = Runner(thread_count(self.n_jobs)), as_seed(self.random_state)
        names = tuple(getattr(self, "feature_names_in_", (f"x{j}" for j in range(X.shape[1]))))
        classes = tuple(map(str, self.classes_)) if hasattr(self, "classes_") else None
        solves = Solves(method, dataset_for(method, X, y, sample_weight, groups), seed, runner)
        self._adopt(result_of(solves.select(method), method, Labels(names, names, classes=classes)))
        for note in self.result_.notes:
            if note.level in _CATEGORIES:
                warnings.warn(note.text, _CATEGORIES[note.level], stacklevel=3)

    def _adopt(self, result: Result) -> None:
        self.result_ = result
        self.support_ = result.support
        self.coef_ = result.coef
        self.intercept_ = result.intercept
        self.alpha_ = result.alpha
        self.threshold_ = result.threshold
        self.alphas_ = result.alphas.copy()
        self.frequencies_ = result.frequencies
        self.supports_ = result.choice.proposal.supports

    def _linear_predictor(self, X: Matrix) -> Floats:
        check_is_fitted(self, "result_")
        X = validate_data(self, X, reset=False, **DESIGN_CHECKS)
        return np.asarray(X[:, self.support_] @ self.coef_[self.support_] + self.intercept_)

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self, "result_")
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
