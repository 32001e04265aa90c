"""A result arranged for reading: as a tidy table, by source column, and beside others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bolasso.core.arrays import Floats, Integers
from bolasso.core.messages import Note
from bolasso.errors import InputError
from bolasso.results import effects
from bolasso.results.answer import Answer

#: A variable that was left out is a near miss from this frequency on.
NEAR = 0.25


@dataclass(frozen=True)
class Variable:
    name: str
    frequency: float
    #: Its numbers in the columns of `effects.shown`.
    effects: tuple[float, ...]
    #: Whether every model holds it, because it is not penalized.
    kept: bool


@dataclass(frozen=True)
class Group:
    """Some of the variables that one column of the table gave, or that form a group."""

    source: str
    #: How many variables that column gave in all.
    size: int
    variables: tuple[Variable, ...]
    #: Whether they are selected as one, and so have one frequency.
    whole: bool = False


def is_resampled(result: Answer) -> bool:
    """Whether frequencies say anything that the support does not."""
    return result.record.n_replicates > 1


def all_notes(result: Answer) -> tuple[Note, ...]:
    return (*result.labels.notes, *result.notes)


def variables(result: Answer, columns: Integers) -> list[Variable]:
    frequency, kept = result.frequency, result.data.penalty_factor == 0
    numbers = np.column_stack([values[columns] for _, values, _ in effects.shown(result)]).tolist()
    return [
        Variable(result.names[j], float(frequency[j]), tuple(own), bool(kept[j]))
        for j, own in zip(columns, numbers, strict=True)
    ]


def units(result: Answer, columns: Integers) -> list[Variable]:
    """The same, with each group once and under its own name."""
    columns, names = effects.one_of_each(result, columns), effects.group_names(result)
    found = zip(columns, variables(result, columns), strict=True)
    return [replace(variable, name=names[j]) for j, variable in found]


def by_source(result: Answer, columns: Integers) -> list[Group]:
    """The variables by their group if they have one, and else by their column."""
    codes, members = result.data.feature_groups, dict[tuple[str, bool], list[Variable]]()
    keys = [(source, False) for source in result.labels.sources]
    if codes is not None:
        names = effects.group_names(result)
        for j in np.flatnonzero(np.bincount(codes)[codes] > 1):
            keys[j] = names[j], True
    for column, variable in zip(columns, variables(result, columns), strict=True):
        members.setdefault(keys[column], []).append(variable)
    sizes = Counter(keys)
    return [Group(key[0], sizes[key], tuple(found), key[1]) for key, found in members.items()]


def side_by_side(results: Mapping[str, Answer]) -> list[tuple[str, list[bool]]]:
    """Each variable that any of the results selects, and which of them do."""
    supports = np.array([result.support for result in results.values()])
    names = next(iter(results.values())).names
    return [(names[j], supports[:, j].tolist()) for j in np.flatnonzero(supports.any(axis=0))]


def ranking(result: Answer) -> Integers:
    """The selected variables, and then all others that a replicate selects, by frequency."""
    standing = np.nan_to_num(result.frequency) + 2 * result.support
    return np.argsort(-standing, kind="stable")[: np.count_nonzero(standing)]


def replicate_coefficients(result: Answer, columns: Integers, by_class: bool = False) -> Floats:
    """The replicates' Lasso coefficients at the winning alpha, in the data's units.

    Those of several classes are given as their norm or, `by_class`, along a last axis.
    """
    index, record, factor = result.choice.alpha_index, result.record, result.data.scaling.factor
    classes = effects.several_classes(result) if by_class else ()
    if index is None or record.voters[index] == 0:
        return np.zeros((1, len(columns), len(classes)) if classes else (1, len(columns)))
    if not classes:
        return np.asarray(record.at(index)[:, columns].toarray() * factor[columns])
    rows = np.flatnonzero(record.certified[:, index]) * len(record.alphas) + index
    return result.data.loss.reported(record.dense(columns, rows)) * factor[columns, None]


def near_misses(result: Answer, limit: int = 5) -> Integers:
    """The most frequent variables that were not selected, and of a group only the first."""
    frequency = np.where(result.support, 0, np.nan_to_num(result.frequency))
    order = effects.one_of_each(result, np.argsort(-frequency, kind="stable"))[:limit]
    return order[frequency[order] >= NEAR]


def variable_table(result: Answer, quantiles: Sequence[float]) -> pd.DataFrame:
    if not all(0 <= level <= 1 for level in quantiles):
        raise InputError(f"quantiles must lie between 0 and 1, not {quantiles}.")
    seen = np.unique(result.record.at(result.choice.alpha_index or 0).indices)
    draws = replicate_coefficients(result, seen)
    agreement = np.full(len(result.names), np.nan)
    with np.errstate(invalid="ignore"):
        majority = np.maximum((draws > 0).sum(axis=0), (draws < 0).sum(axis=0))
        if not effects.several_classes(result):  # a norm has no sign
            agreement[seen] = majority / (draws != 0).sum(axis=0)
    spread = np.zeros((len(quantiles), len(result.names)))
    spread[:, seen] = np.quantile(draws, quantiles, axis=0)
    grouped = result.data.feature_groups is not None
    return pd.DataFrame(
        {
            "variable": result.names,
            "column": result.labels.sources,
            "selected": result.support,
            "frequency": result.frequency,
            "sign_agreement": agreement,
            "coefficient": effects.overall(result),
            **{f"lasso_q{100 * q:g}": row for q, row in zip(quantiles, spread, strict=True)},
            **effects.tabulated(result),
            **({"group": effects.group_names(result)} if grouped else {}),
        }
    )
