"""A result as a tidy table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bolasso.arrays import Floats, Integers
from bolasso.errors import InputError
from bolasso.result import Result

#: A variable that was left out is a near miss from this frequency on.
NEAR = 0.25


def replicate_coefficients(result: Result, columns: Integers) -> Floats:
    """The replicates' Lasso coefficients at the winning alpha, in the data's units."""
    index = result.choice.alpha_index
    if index is None or result.record.voters[index] == 0:
        return np.zeros((1, len(columns)))
    solutions = result.record.at(index)[:, columns].toarray()
    return np.asarray(solutions * result.data.scaling.factor[columns])


def near_misses(result: Result, limit: int = 5) -> Integers:
    """The most frequent variables that were not selected."""
    frequency = np.where(result.support, 0, np.nan_to_num(result.frequency))
    order = np.argsort(-frequency, kind="stable")[:limit]
    return order[frequency[order] >= NEAR]


def variable_table(result: Result, quantiles: Sequence[float]) -> pd.DataFrame:
    if not all(0 <= level <= 1 for level in quantiles):
        raise InputError(f"quantiles must lie between 0 and 1, not {quantiles}.")
    seen = np.unique(result.record.at(result.choice.alpha_index or 0).indices)
    draws = replicate_coefficients(result, seen)
    agreement = np.full(len(result.names), np.nan)
    with np.errstate(invalid="ignore"):
        majority = np.maximum((draws > 0).sum(axis=0), (draws < 0).sum(axis=0))
        agreement[seen] = majority / (draws != 0).sum(axis=0)
    spread = np.zeros((len(quantiles), len(result.names)))
    spread[:, seen] = np.quantile(draws, quantiles, axis=0)
    return pd.DataFrame(
        {
            "variable": result.names,
            "column": result.labels.sources,
            "selected": result.support,
            "frequency": result.frequency,
            "sign_agreement": agreement,
            "coefficient": result.coef,
            **{f"lasso_q{100 * q:g}": row for q, row in zip(quantiles, spread, strict=True)},
        }
    )
