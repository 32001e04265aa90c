"""The data of one selection, whichever interface they came through."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bolasso.base.loss import loss_named
from bolasso.engine.solves import Solves, dataset_for
from bolasso.holdout.validation import Fold, Validation, validation_of
from bolasso.results.answer import Labels
from bolasso.workflow.response import loss_for, response_of
from bolasso.workflow.result import Result, result_of
from bolasso.workflow.settings import method_for

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bolasso.base.generator import Truth
    from bolasso.core.arrays import Integers, Matrix
    from bolasso.core.dataset import Dataset
    from bolasso.engine.method import Method
    from bolasso.engine.resampling import Runner
    from bolasso.tables.table import Table


@dataclass(frozen=True, eq=False)
class Problem:
    """A finite design, its response and their names, in the user's units."""

    X: Matrix
    y: ArrayLike
    labels: Labels
    weights: ArrayLike | None = None
    groups: ArrayLike | None = None
    truth: Truth | None = None
    offset: ArrayLike | None = None

    @classmethod
    def of(cls, table: Table, loss: object) -> Problem:
        """The table, with its target as classes, times or numbers: whichever the loss models."""
        y, classes = response_of(table, loss_named(loss))
        labels = Labels(table.names, table.sources, table.target, classes, table.notes)
        return cls(table.X, y, labels, table.weights, table.groups, offset=table.offset)

    def dataset(self, method: Method) -> Dataset:
        """The standardized data and the grid that `method` asks for."""
        rows = self.weights, self.groups, self.truth, self.offset
        return dataset_for(method, self.X, self.y, *rows)

    def select(self, method: Method, seed: int, runner: Runner) -> Result:
        solves = Solves(method, self.dataset(method), seed, runner)
        return result_of(solves.select(method), method, self.labels)

    def validation(self, method: Method, data: Dataset, seed: int, runner: Runner) -> Validation:
        """`data` is this problem's data set."""
        fold_on = partial(self._fold, method, data)
        return validation_of(data, method, fold_on, self.labels.names, self.offset, seed, runner)

    def _fold(self, method: Method, data: Dataset, rows: Integers) -> Fold:
        """Rows of weight 0 take no part in a selection, and the others keep their numbers."""
        weights = np.zeros(data.n_given)
        weights[rows] = data.weights[np.searchsorted(data.rows, rows)]
        part = replace(self, weights=weights)
        return Fold(method, part.dataset(method), self.X, np.arange(data.p))


def pose(table: Table, settings: Mapping[str, Any]) -> tuple[Problem, Method]:
    """The table as a problem, and the method for it. The loss may be left to the target."""
    loss = loss_named(settings["loss"] if "loss" in settings else loss_for(table))
    problem = Problem.of(table, loss)
    return problem, method_for({**settings, "loss": loss}, problem.labels, table.unpenalized)
