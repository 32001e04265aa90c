"""Which loss a response calls for, and a table's target in the form that a loss takes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bolasso.core.messages import setting, subject
from bolasso.errors import InputError, SettingError, listing
from bolasso.tables.spelling import spelled

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bolasso.base.loss import Loss
    from bolasso.core.arrays import Integers
    from bolasso.tables.table import Table


def holds_times(y: Any) -> bool:
    """Whether y has named fields, as an event and a time have."""
    fields = getattr(getattr(y, "dtype", None), "names", None) or getattr(y, "columns", ())
    return len(fields) > 1


def default_loss(y: ArrayLike) -> str:
    """Cox for events and times, classes for text and for two values, and otherwise squared."""
    if holds_times(y):
        return "cox"
    values = np.ravel(y)
    count = len(set(values.tolist()))
    if values.dtype.kind in "US" or isinstance(values[0], str):
        return "multinomial" if count > 2 else "logistic"
    return "logistic" if count == 2 else "squared"


def loss_for(table: Table) -> str:
    """The same for a table, whose exposure calls for counts."""
    if table.event is not None:
        return "cox"
    if table.exposure is not None and table.values is not None:
        return "poisson"
    if table.classes is None:
        return "squared"
    return "multinomial" if len(table.classes) > 2 else "logistic"


def response_of(table: Table, loss: Loss) -> tuple[ArrayLike, tuple[str, ...] | None]:
    """The target as the loss models it, and its classes if it models those."""
    _check_roles(table, loss)
    if table.event is not None:
        return np.rec.fromarrays([table.event, table.y], [("event", bool), ("time", float)]), None
    if loss.response == "classes":
        return _classes(table, loss)
    if table.values is None and len(table.classes or ()) > 2:
        raise SettingError(
            f'the {loss.name} loss needs numbers, and "{table.target}" holds the labels '
            f"{listing(table.classes or ())}. For classes, use "
            + setting("loss", "multinomial")
            + ".",
            ("loss",),
        )
    return table.y if table.values is None else table.values, None


def check_class_sizes(classes: Sequence[str], sizes: Integers) -> None:
    """Of several classes, none may have a single row."""
    if len(classes) > 2 and (sizes < 2).any():
        alone = [f'"{classes[code]}"' for code in np.flatnonzero(sizes < 2).tolist()]
        subjects = f"the class {alone[0]} has" if len(alone) == 1 else ""
        subjects = subjects or f"{len(alone):,} of {len(classes):,} classes ({listing(alone)}) have"
        raise InputError(
            f"{subjects} a single row, which is too rare to resample. Merge rare classes with "
            "others, or leave their rows out."
        )


def _check_roles(table: Table, loss: Loss) -> None:
    if loss.response == "times" and table.event is None:
        raise SettingError(
            f"the {loss.name} loss needs to know which times are censored. Name the column that "
            "is 1 for an event with " + setting("event") + ".",
            ("loss",),
        )
    if loss.response != "times" and table.event is not None:
        raise SettingError(
            subject("event")
            + f" marks censored times, which the {loss.name} loss cannot model. Use "
            + setting("loss", "cox")
            + ".",
            ("loss",),
        )
    if table.exposure is not None and (loss.additive or loss.response in ("classes", "times")):
        raise SettingError(
            subject("exposure")
            + f" multiplies an expected count, so it has no meaning for the {loss.name} loss. Use "
            + setting("loss", "poisson")
            + ", or give a term of the linear predictor as "
            + setting("offset")
            + ".",
            ("loss",),
        )


def _classes(table: Table, loss: Loss) -> tuple[ArrayLike, tuple[str, ...]]:
    """Those of the rows that have weight."""
    counted = table.y if table.weights is None else table.y[table.weights > 0]
    values, sizes = np.unique(counted, return_counts=True)
    names = tuple(table.classes[int(v)] if table.classes else spelled(v) for v in values)
    if (len(names) > 2) != (several := loss.outputs > 1):
        other = "logistic" if several else "multinomial"
        raise SettingError(
            f"the {loss.name} loss needs a target with {'three or more' if several else 'two'} "
            f'values, and "{table.target}" has {len(names)}. For that many classes, use '
            + setting("loss", other)
            + ".",
            ("loss",),
        )
    check_class_sizes(names, sizes)
    return np.searchsorted(values, table.y).astype(float), names
