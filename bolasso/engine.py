"""One selection from end to end: data, replicates, record, rule, criterion, refit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from bolasso.arrays import Matrix
from bolasso.choice import choose
from bolasso.dataset import Dataset
from bolasso.grid import with_grid
from bolasso.method import Method
from bolasso.notes import notes_on
from bolasso.preparation import prepare
from bolasso.refit import refit
from bolasso.resampling import Resampled, Runner, resample
from bolasso.result import Result
from bolasso.streams import Streams
from bolasso.threads import single_threaded_blas

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def dataset_for(
    method: Method,
    X: Matrix,
    y: ArrayLike,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> Dataset:
    """The standardized data and the grid that `method` asks for. X must be finite."""
    with single_threaded_blas():
        data = prepare(
            X,
            y,
            solver=method.solver,
            loss=method.loss,
            standardize=method.standardize,
            fit_intercept=method.fit_intercept,
            sample_weight=sample_weight,
            groups=groups,
        )
        return with_grid(data, method.alphas, method.alpha)


def select(
    method: Method, data: Dataset, names: Sequence[str], seed: int, runner: Runner
) -> Result:
    """Select variables. Nothing is raised as a warning here: the result carries the notes."""

    def solve(source: Dataset) -> Resampled:
        return resample(source, method.resampler, method.n_replicates, Streams(seed), runner)

    with single_threaded_blas():
        resampled = solve(data)
        choice = choose(data, resampled.record, method, lambda other: solve(other).record)
        fit = refit(data, choice.columns)
    # `replace` leaves behind what the solver cached on the data.
    result = Result(tuple(names), seed, replace(data), resampled.record, choice, fit)
    return replace(result, notes=notes_on(result, resampled.flat))
