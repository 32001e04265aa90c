"""Paths on parts of the rows, solved as batches and judged on any rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bolasso.base.resampler import Resampler
from bolasso.base.solver import Solver
from bolasso.core.arrays import Floats, Integers
from bolasso.core.dataset import Dataset
from bolasso.core.record import Record
from bolasso.core.streams import Streams
from bolasso.engine.grid import with_grid
from bolasso.engine.resampling import Runner, resample
from bolasso.fitting.folds import folds_of
from bolasso.fitting.refit import Refit, refit
from bolasso.plugins.specs import resolve

_INNER_FOLDS, _ALPHAS = 5, 40


def paths_on(data: Dataset, parts: Sequence[Integers], streams: Streams, runner: Runner) -> Record:
    """A replicate for each of these sets of rows."""
    given: Resampler = resolve(
        Resampler, {"name": "given", "indices": [data.rows[part] for part in parts]}
    )
    return resample(data, given, len(parts), streams, runner).record


def solutions_of(record: Record, replicate: int) -> tuple[Integers, Floats, Floats]:
    """The columns that one replicate uses, their coefficients at each alpha, and its intercepts."""
    rows = slice(replicate * len(record.alphas), (replicate + 1) * len(record.alphas))
    used = np.unique(record.coef[rows].indices)
    return used, record.dense(used, rows), record.intercept[replicate]


def deviances(data: Dataset, record: Record, replicate: int, rows: Integers) -> Floats:
    """That of one replicate's path on these rows, at each alpha. Infinite where uncertified."""
    used, coefs, intercepts = solutions_of(record, replicate)
    part = replace(data, X=data.X[:, used]).take(rows)
    etas = (part.offset_added(part.X @ w + b) for w, b in zip(coefs, intercepts, strict=True))
    found = [part.loss.total_deviance(part.y, eta, part.weights) for eta in etas]
    return np.where(record.certified[replicate], found, np.inf)


def plain_lasso(data: Dataset, ordered: bool, streams: Streams, runner: Runner) -> Refit:
    """The Lasso's own shrunken fit, at the alpha that predicts best in cross-validation."""
    data = with_grid(replace(data, solver=resolve(Solver, "cd")), _ALPHAS)
    units = data.n // 2 if data.groups is None else len(np.unique(data.groups))
    cuts = list(folds_of(data, min(_INNER_FOLDS, units), ordered, streams[0])) if units > 1 else []
    cuts = [(train, test) for train, test in cuts if is_learnable(data, train) and len(test)]
    if not cuts:
        return refit(data, data.unpenalized)
    record = paths_on(data, [*(train for train, _ in cuts), np.arange(data.n)], streams, runner)
    total = np.where(record.certified[-1], 0.0, np.inf)
    for number, (_, test) in enumerate(cuts):
        total += deviances(data, record, number, test) * data.weights[test].mean()
    best, (used, coefs, intercepts) = np.argmin(total), solutions_of(record, len(cuts))
    return Refit(used, coefs[best], intercepts[best], float(total[best]))


def is_learnable(data: Dataset, rows: Integers) -> bool:
    """Whether the loss can be fitted on these rows: every class, or some count or event."""
    if len(rows) < 2:
        return False
    if data.loss.response == "classes":
        return len(np.unique(data.y[rows])) == len(np.unique(data.y))
    return data.loss.response == "numbers" or bool((data.y[rows] > 0).any())
