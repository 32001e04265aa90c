"""Stability selection as a scikit-learn feature selector."""

from __future__ import annotations

from numbers import Integral
from typing import TYPE_CHECKING, Self

import numpy as np
from sklearn.utils.validation import validate_data

from bolasso.base.loss import two_classes
from bolasso.core.arrays import Floats, Matrix
from bolasso.engine.method import Method
from bolasso.engine.preparation import DESIGN_CHECKS
from bolasso.errors import SettingError
from bolasso.estimators.selector import Selector
from bolasso.plugins.specs import Spec

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class StabilitySelection(Selector):
    """Select with a bound on the expected number of false selections.

    Each half-sample follows its Lasso path until it has q variables. Those named by a share
    `cutoff` of them are kept. Any two of `pfer`, `q` and `cutoff` give the third. A target that
    cannot be met is an error before anything is solved.

    Parameters
    ----------
    pfer : float, optional
        The bound on the expected number of false selections. 1, unless both others are given.
    q : int, optional
    cutoff : float, optional
        Above 0.5. With `pfer` alone it is 0.75.
    bound : {"unimodal", "r-concave", "meinshausen-buehlmann"}
    n_pairs : int
        The number of complementary pairs of half-samples.
    loss : {"auto", "squared", "logistic", "poisson"}
        "auto" is logistic for a response with two values, and otherwise squared.
    solver, alphas, standardize, fit_intercept, l1_ratio, penalty_factor, n_jobs, random_state
        As for `Bolasso`, but `standardize` applies within each half-sample.

    Attributes
    ----------
    scores_ : ndarray of shape (p,)
        The share of half-samples that name each variable.
    q_, cutoff_ : int and float
        The values that were used.
    pfer_ : float
        The bound that they give.

    The attributes of `Bolasso` are there too. In `frequencies_` a half-sample stays as it is
    once it has q variables, so the last row is `scores_`.
    """

    def __init__(
        self,
        pfer: float | None = None,
        *,
        q: int | None = None,
        cutoff: float | None = None,
        bound: str = "unimodal",
        n_pairs: int = 50,
        loss: str = "auto",
        solver: Spec = "cd",
        alphas: int | ArrayLike = 50,
        standardize: bool = True,
        fit_intercept: bool = True,
        l1_ratio: float = 1.0,
        penalty_factor: ArrayLike | None = None,
        n_jobs: int | None = None,
        random_state: object = None,
    ) -> None:
        self._store(locals())

    def _method_for(self, y: ArrayLike) -> Method:
        settings = self._settings()
        rule = {key: settings.pop(key) for key in ("pfer", "q", "cutoff", "bound")}
        pairs = settings.pop("n_pairs")
        if not isinstance(pairs, Integral) or int(pairs) < 1:
            raise SettingError(f"n_pairs must be a whole number from 1, not {pairs!r}.")
        if settings["loss"] == "auto":
            labels = np.asarray(y).dtype.kind in "US" or isinstance(np.ravel(y)[0], str)
            settings["loss"] = "logistic" if labels or len(set(np.ravel(y))) == 2 else "squared"
        rescale = settings["standardize"] is True or settings["standardize"] is np.True_
        return Method.of(
            **settings,
            resampler={"name": "subsample", "complementary": True, "rescale": rescale},
            rule={"name": "stability", **rule},
            n_replicates=2 * int(pairs),
            alpha="ebic",
        )

    def fit(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Select variables. With `groups`, the half-samples consist of whole groups."""
        X, y = validate_data(self, X, y, ensure_min_samples=4, **DESIGN_CHECKS)
        method = self._method_for(y)
        if method.loss.name == "logistic":
            self.classes_ = two_classes(y)
        elif hasattr(self, "classes_"):
            del self.classes_
        self._select(method, X, y, sample_weight, groups)
        facts = self.result_.choice.proposal.facts
        self.scores_: Floats = self.frequencies_[-1]
        self.q_, self.cutoff_, self.pfer_ = int(facts["q"]), self.threshold_, facts["pfer"]
        return self
