"""A result arranged for reading: as a tidy table, by source column, and beside others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bolasso.core.arrays import Floats, Integers
from bolasso.core.messages import Note
from bolasso.errors import InputError
from bolasso.results.answer import Answer

#: A variable that was left out is a near miss from this frequency on.
NEAR = 0.25


@dataclass(frozen=True)
class Variable:
    name: str
    frequency: float
    #: From the refit, in the data's units; 0 unless it is selected.
    coefficient: float
    #: Whether every model holds it, because it is not penalized.
    kept: bool


@dataclass(frozen=True)
class Group:
    """Some of the variables that one column of the table gave."""

    source: str
    #: How many variables that column gave in all.
    size: int
    variables: tuple[Variable, ...]


def is_resampled(result: Answer) -> bool:
    """Whether frequencies say anything that the support does not."""
    return result.record.n_replicates > 1


def all_notes(result: Answer) -> tuple[Note, ...]:
    return (*result.labels.notes, *result.notes)


def variables(result: Answer, columns: Integers) -> list[Variable]:
    frequency, coef, kept = result.frequency, result.coef, result.data.penalty_factor == 0
    return [
        Variable(result.names[j], float(frequency[j]), float(coef[j]), bool(kept[j]))
        for j in columns
    ]


def by_source(result: Answer, columns: Integers) -> list[Group]:
    sources, members = result.labels.sources, dict[str, list[Variable]]()
    for column, variable in zip(columns, variables(result, columns), strict=True):
        members.setdefault(sources[column], []).append(variable)
    sizes = Counter(sources)
    return [Group(source, sizes[source], tuple(found)) for source, found in members.items()]


def side_by_side(results: Mapping[str, Answer]) -> list[tuple[str, list[bool]]]:
    """Each variable that any of the results selects, and which of them do."""
    supports = np.array([result.support for result in results.values()])
    names = next(iter(results.values())).names
    return [(names[j], supports[:, j].tolist()) for j in np.flatnonzero(supports.any(axis=0))]


def ranking(result: Answer) -> Integers:
    """The selected variables, and then all others that a replicate selects, by frequency."""
    standing = np.nan_to_num(result.frequency) + 2 * result.support
    return np.argsort(-standing, kind="stable")[: np.count_nonzero(standing)]


def replicate_coefficients(result: Answer, columns: Integers) -> Floats:
    """The replicates' Lasso coefficients at the winning alpha, in the data's units."""
    index = result.choice.alpha_index
    if index is None or result.record.voters[index] == 0:
        return np.zeros((1, len(columns)))
    solutions = result.record.at(index)[:, columns].toarray()
    return np.asarray(solutions * result.data.scaling.factor[columns])


def near_misses(result: Answer, limit: int = 5) -> Integers:
    """The most frequent variables that were not selected."""
    frequency = np.where(result.support, 0, np.nan_to_num(result.frequency))
    order = np.argsort(-frequency, kind="stable")[:limit]
    return order[frequency[order] >= NEAR]


def variable_table(result: Answer, quantiles: Sequence[float]) -> pd.DataFrame:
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
