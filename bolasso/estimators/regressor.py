"""The Bolasso as a scikit-learn regressor and feature selector."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.utils.validation import validate_data

from bolasso.core.arrays import Floats, Matrix
from bolasso.engine.preparation import DESIGN_CHECKS
from bolasso.errors import SettingError
from bolasso.estimators.selector import Selector
from bolasso.plugins.specs import Spec

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: Equal to "residuals", but of a type that tells it from a user's own choice. Under the Poisson
#: loss the default gives way to pairs, while asking for residuals is an error. Unlike a str
#: subclass, this type is allowed as a default by scikit-learn.
_DEFAULT = np.str_("residuals")


class Bolasso(RegressorMixin, Selector):
    """Run the Lasso on many resamples, and keep the variables that they agree on (Bach 2009).

    A component is given as a name, as a mapping with a name and parameters, or as an instance.

    Parameters
    ----------
    resampler : str, mapping or Resampler
        How replicates are drawn: by default "residuals", or "pairs" for the Poisson loss.
    rule : str, mapping or Rule
        How their supports combine into candidates.
    solver : str, mapping or Solver
    n_replicates : int
    alpha : str, mapping, Criterion or float
        The criterion that picks a candidate, or a fixed alpha, which is put on the grid.
    alphas : int or array
        The size of a geometric grid from alpha_max, or the grid.
    standardize : bool
        Scale the columns to unit variance, once, on the full data. Alpha refers to that scale.
    fit_intercept : bool
        Fit an unpenalized intercept in each replicate.
    n_jobs : int, optional
        The number of threads; -1 uses every core. It changes no result.
    random_state : int, RandomState or Generator, optional
    loss : {"squared", "poisson"}
    l1_ratio : float
        Below 1, the elastic net: this share of the penalty is l1, and the rest is ``w^2 / 2``.
    penalty_factor : array of shape (p,), optional
        Multiplies each column's penalty. 0 keeps a column in every model, unpenalized.

    Attributes
    ----------
    support_ : bool ndarray of shape (p,)
    coef_ : ndarray of shape (p,)
        The unpenalized refit on the support, in the data's units.
    intercept_ : float
    alpha_ : float
        The winning alpha. Infinite if the empty model won and no alpha on the grid gave it.
    threshold_ : float or None
        The winning share of replicates, if the rule has one.
    alphas_ : ndarray of shape (n_alphas,)
        In descending order.
    frequencies_ : ndarray of shape (n_alphas, p)
        The share of replicates that select each variable.
    supports_ : bool ndarray of shape (n_alphas, p)
        The rule's candidates at the winning threshold.
    result_ : Result
        The record of every replicate, and notes on the data. Print it for a summary.
    """

    def __init__(
        self,
        resampler: Spec = _DEFAULT,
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
        loss: str = "squared",
        l1_ratio: float = 1.0,
        penalty_factor: ArrayLike | None = None,
    ) -> None:
        self._store(locals())

    def _settings(self) -> dict[str, Any]:
        settings = super()._settings()
        if settings["loss"] == "logistic":
            raise SettingError("for the logistic loss, use BolassoClassifier.", ("loss",))
        left_alone = type(settings["resampler"]) is np.str_ and settings["resampler"] == _DEFAULT
        if left_alone and settings["loss"] != "squared":
            settings["resampler"] = "pairs"
        return settings

    def fit(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Select variables, and refit on them.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n, p)
        y : array of shape (n,)
        sample_weight : array of shape (n,), optional
            Weights travel with their rows in a resample. Rows of weight 0 are left out.
        groups : array of shape (n,), optional
            Labels of dependent rows, for resamplers and criteria that use them.
        """
        X, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2, **DESIGN_CHECKS)
        self._select(self._method(), X, y, sample_weight, groups)
        return self

    def predict(self, X: Matrix) -> Floats:
        """The refit's expected response for each row of X."""
        eta = self._linear_predictor(X)
        return self.result_.data.loss.mean(eta)
