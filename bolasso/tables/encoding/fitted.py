"""What was learnt from a table, so that new rows can be encoded like it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from bolasso.core.arrays import Floats

MISSING_LEVEL, RARE_LEVEL = "(missing)", "(rare)"


@dataclass(frozen=True)
class Factor:
    """A column of categories. Each level but the first, the baseline, has an indicator."""

    #: The empty level is that of missing values.
    levels: tuple[str, ...]
    #: The labels that share the level "(rare)", or the baseline if there is no such level.
    pooled: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Encoding:
    """How a table's columns become variables. A column that is no factor holds numbers."""

    #: For each variable: its name, its column, and the number that fills its gaps, or NaN.
    names: tuple[str, ...]
    sources: tuple[str, ...]
    fills: Floats
    factors: Mapping[str, Factor] = field(default_factory=dict)
    #: The sign or unit, such as "%", that a column's numbers were written with.
    units: Mapping[str, str] = field(default_factory=dict)
    #: The columns that gave no variable, and those of them that name the rows.
    left_out: tuple[str, ...] = ()
    identifiers: tuple[str, ...] = ()
    #: The column behind each of the options that name a single one, such as the target.
    roles: Mapping[str, str] = field(default_factory=dict)
    #: The target's labels, if it is text; and the event's, with that of an event last.
    classes: tuple[str, ...] | None = None
    events: tuple[str, ...] | None = None
    #: The options that apply to new rows too.
    log_target: bool = False
    missing: Literal["fill", "drop", "error"] = "error"
    missing_marks: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    na_is_missing: bool = False
    #: How many columns the file had, if it had no header.
    width: int | None = None

    @classmethod
    def plain(cls, names: Sequence[str]) -> Encoding:
        """For variables that are columns of numbers, with no gaps."""
        return cls(tuple(names), tuple(names), np.full(len(names), np.nan))

    def as_json(self) -> dict[str, Any]:
        fills = [None if fill != fill else fill for fill in self.fills.tolist()]
        factors = {name: asdict(factor) for name, factor in self.factors.items()}
        return {**vars(self), "fills": fills, "factors": factors}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Encoding:
        factors = {name: Factor(**_tuples(factor)) for name, factor in stored["factors"].items()}
        fills = np.array(stored["fills"], dtype=float)
        return cls(**{**_tuples(stored), "fills": fills, "factors": factors})

    def __repr__(self) -> str:
        return (
            f"<Encoding of {len(set(self.sources))} columns as {len(self.names)} variables; "
            f"{len(self.factors)} of categories, {len(self.left_out)} left out>"
        )


def _tuples(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(x) if isinstance(x, list) else x for key, x in values.items()}
