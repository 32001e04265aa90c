"""What an experiment can record. Over repetitions, a 0 or 1 becomes a probability."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.random import Generator

from bolasso.base.generator import Truth
from bolasso.core.arrays import Floats, Mask
from bolasso.core.dataset import Dataset
from bolasso.diagnostics import Consistency, LocalProblem
from bolasso.fitting.refit import refit_all

Scope: TypeAlias = Literal["chosen", "path", "design"]
#: The results' columns after "method" and the swept keys.
#: Rows without an alpha are about the chosen model.
TAIL = ("metric", "variable", "alpha", "value")


@dataclass(frozen=True, eq=False)
class Models:
    """The chosen model, or one model at each alpha. Arrays have a first axis over the models."""

    data: Dataset
    supports: Mask
    frequencies: Floats
    alphas: Floats
    threshold: float | None
    test_stream: Generator
    #: Coefficients and intercepts in the data's units, if they are known already.
    known: tuple[Floats, Floats] | None = None

    @property
    def truth(self) -> Truth:
        truth: Truth = self.data.truth
        return truth

    @property
    def relevant(self) -> Mask:
        return np.not_equal(self.truth.coef, 0)

    @cached_property
    def refits(self) -> tuple[Floats, Floats]:
        if self.known is not None:
            return self.known
        fits = refit_all(self.data, [np.flatnonzero(row) for row in self.supports], True)
        coef = np.zeros(self.supports.shape)
        coef[self.supports] = np.concatenate([fit.coef for fit in fits])
        return self.data.scaling.restore(coef, np.array([fit.intercept for fit in fits]))

    def prediction_error(self) -> Floats:
        """The mean squared distance from the true mean, on a new design if one can be drawn."""
        truth, (coef, intercept) = self.truth, self.refits
        X = truth.X if truth.draw_design is None else truth.draw_design(self.test_stream)
        predicted = self.data.loss.mean(X @ coef.T + intercept)
        return np.asarray(np.mean((predicted - truth.mean(X)[:, None]) ** 2, axis=0))


@dataclass(frozen=True, eq=False)
class Design:
    """A generator's design, with the theory's verdicts on it."""

    consistency: Callable[[], Consistency]
    local: Callable[[], LocalProblem]


@dataclass(frozen=True)
class Metric:
    label: str
    compute: Callable[[Any], Any]
    per_variable: bool = False
    needs_truth: bool = False
    #: Whether it lies between 0 and 1.
    share: bool = False


def _violation_rank(design: Design) -> Floats:
    consistency = design.consistency()
    rank = np.zeros(len(consistency.by_variable))
    rank[consistency.ranking] = 1 + np.arange(len(consistency.ranking))
    return rank


def _log_theta(design: Design) -> float:
    local = design.local()
    return float(np.log10(local.theta)) if local.stable else np.nan


MODEL_METRICS = {
    "selected": Metric(
        "probability of selection", lambda m: m.supports, per_variable=True, share=True
    ),
    "frequency": Metric(
        "selection frequency", lambda m: m.frequencies, per_variable=True, share=True
    ),
    "coefficient": Metric("coefficient", lambda m: m.refits[0], per_variable=True),
    "intercept": Metric("intercept", lambda m: m.refits[1]),
    "alpha": Metric("alpha", lambda m: m.alphas),
    "threshold": Metric("threshold", lambda m: np.full(len(m.alphas), m.threshold, dtype=float)),
    "n_selected": Metric("selected variables", lambda m: m.supports.sum(axis=1)),
    "exact_support": Metric(
        "probability of the exact support",
        lambda m: (m.supports == m.relevant).all(axis=1),
        needs_truth=True,
        share=True,
    ),
    "false_selections": Metric(
        "false selections", lambda m: (m.supports & ~m.relevant).sum(axis=1), needs_truth=True
    ),
    "missed_selections": Metric(
        "missed variables", lambda m: (~m.supports & m.relevant).sum(axis=1), needs_truth=True
    ),
    "prediction_error": Metric("prediction error", Models.prediction_error, needs_truth=True),
}

DESIGN_METRICS = {
    "condition_value": Metric("value of condition (2.3)", lambda d: d.consistency().value),
    "condition_holds": Metric(
        "probability that (2.3) holds", lambda d: d.consistency().holds, share=True
    ),
    "violation_rank": Metric("rank in violating (2.3)", _violation_rank, per_variable=True),
    "local_unique": Metric("probability that (A5) holds", lambda d: d.local().unique, share=True),
    "local_stable": Metric("probability that (A6) holds", lambda d: d.local().stable, share=True),
    "log_theta": Metric("mean of log10 theta", _log_theta),
}

METRICS = MODEL_METRICS | DESIGN_METRICS
