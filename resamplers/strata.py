"""What the schemes that draw rows share: strata, and units of one or more rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.random import Generator

from bolasso.core.arrays import Floats, Integers
from bolasso.core.dataset import Dataset
from bolasso.core.messages import setting
from bolasso.errors import SettingError

#: "auto" keeps the shares of the classes, or of events. "groups" keeps each group's share.
Strata: TypeAlias = Literal["auto", "none", "groups"]


@dataclass(frozen=True, eq=False)
class Units:
    """The things that are drawn, rows or whole groups, by stratum."""

    #: The unit of each row.
    of_row: Integers
    strata: list[Integers]

    @property
    def count(self) -> int:
        return sum(map(len, self.strata))

    def bootstrap(self, rng: Generator, share: float = 1.0) -> Floats:
        """Row weights from drawing with replacement within each stratum."""
        drawn = [
            units[rng.integers(len(units), size=max(1, round(share * len(units))))]
            for units in self.strata
        ]
        return self.weights(np.concatenate(drawn))

    def shuffled(self, rng: Generator) -> Integers:
        """All units, stratum by stratum. Any even stride through them keeps the strata's shares."""
        return np.concatenate([rng.permutation(units) for units in self.strata])

    def weights(self, drawn: Integers) -> Floats:
        return np.bincount(drawn, minlength=self.count)[self.of_row].astype(float)


def units_of(data: Dataset, strata: Strata, whole_groups: bool = False) -> Units:
    if strata == "groups":
        return data.shared(_rows_by_group)
    if whole_groups:
        return data.shared(_groups_by_class if strata == "auto" else _groups)
    return data.shared(_rows_by_class if strata == "auto" else _rows)


def group_codes(data: Dataset) -> Integers:
    if data.groups is None:
        raise SettingError(
            "this resampler needs a group for each row. Give them with " + setting("groups") + "."
        )
    try:
        return np.asarray(np.unique(data.groups, return_inverse=True)[1])
    except TypeError:
        raise SettingError("the groups mix text with numbers or missing values.") from None


def _split(labels: Integers) -> list[Integers]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _classes(data: Dataset) -> Integers:
    codes = data.loss.strata(data.y)
    return np.zeros(data.n, dtype=int) if codes is None else codes


def _rows(data: Dataset) -> Units:
    return Units(np.arange(data.n), [np.arange(data.n)])


def _rows_by_class(data: Dataset) -> Units:
    return Units(np.arange(data.n), _split(_classes(data)))


def _rows_by_group(data: Dataset) -> Units:
    return Units(
        np.arange(data.n), _split((_classes(data).max() + 1) * group_codes(data) + _classes(data))
    )


def _groups(data: Dataset) -> Units:
    codes = group_codes(data)
    return Units(codes, [np.arange(codes.max() + 1)])


def _groups_by_class(data: Dataset) -> Units:
    """The groups that hold one class only are a stratum for each class. Mixed ones are another."""
    codes, classes = group_codes(data), _classes(data)
    lowest, highest = np.full(codes.max() + 1, classes.max()), np.zeros(codes.max() + 1, dtype=int)
    np.minimum.at(lowest, codes, classes)
    np.maximum.at(highest, codes, classes)
    return Units(codes, _split(np.where(lowest == highest, 2 * lowest, 1)))
