"""The target, the weights and the groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bolasso.core.arrays import Floats, Mask
from bolasso.errors import InputError, listing
from bolasso.tables.cells import Cells, Text
from bolasso.tables.layout.columns import Columns
from bolasso.tables.layout.roles import Roles
from bolasso.tables.log import Log, quoted
from bolasso.tables.spelling import is_mark, spelled


@dataclass(frozen=True, eq=False)
class Response:
    """What each row has besides its predictors. `labels` is set if the target is text."""

    values: Floats
    labels: list[str] | None
    weights: Floats | None
    groups: NDArray[Any] | None

    def gaps(self) -> dict[str, Mask]:
        """The rows that lack each of the three."""
        gaps = {"target": np.isnan(self.values)}
        if self.weights is not None:
            gaps["weight"] = np.isnan(self.weights)
        if self.groups is not None:
            gaps["group"] = self.groups == ""
        return gaps

    def take(self, wanted: Mask) -> "Response":
        weights, groups = (x if x is None else x[wanted] for x in (self.weights, self.groups))
        return Response(self.values[wanted], self.labels, weights, groups)

    def coded(self, name: str, origin: str) -> tuple[Floats, tuple[str, str] | None]:
        """The response, coded 0 and 1 if it has two values, and their labels."""
        low, high = self.values.min(), self.values.max()
        first, second = (self.labels[int(x)] if self.labels else spelled(x) for x in (low, high))
        if low == high:
            raise InputError(
                f'{origin}: the target "{name}" is {quoted(first)} in every usable row, so there '
                "is nothing to predict. Choose another target."
            )
        if self.weights is not None and not self.weights.any():
            raise InputError(f"{origin}: every weight is 0. Choose another column of weights.")
        if ((self.values == low) | (self.values == high)).all():
            return (self.values == high).astype(float), (first, second)
        return self.values, None


def read_response(columns: Columns, roles: Roles, log: Log) -> Response:
    values, labels = _target(columns, roles, log)
    _refuse(columns.cells, roles.target, np.isinf(values), "the target is infinite")
    weights = groups = None
    if roles.weights is not None:
        weights = columns.numbers(roles.weights, lenient=roles.weights in roles.numeric)
        wrong = np.isinf(weights) | (weights < 0)
        _refuse(columns.cells, roles.weights, wrong, "a weight must be finite and not negative")
    if roles.groups is not None:
        text = columns.labels(roles.groups)
        groups = text.spread(np.array(text.labels, dtype=object))
    return Response(values, labels, weights, groups)


def _refuse(cells: Cells, column: int, wrong: Mask, cause: str) -> None:
    if wrong.any():
        place = cells.locate(int(wrong.argmax()), column)
        raise InputError(f"{place}: {cause}. Correct the cell, or empty it.")


def _target(columns: Columns, roles: Roles, log: Log) -> tuple[Floats, list[str] | None]:
    """The target's numbers; or the positions of its labels, and the labels."""
    cells, column = columns.cells, roles.target
    if column in roles.categorical:
        return _classes(cells, column, columns.labels(column), log)
    if column not in cells.texts or column in roles.numeric:
        return columns.numbers(column, lenient=True), None
    reading = columns.read(column)
    if not reading.is_word.any():
        return columns.accept(column, reading), None
    if reading.mostly_numbers and reading.is_number.sum() + reading.is_word.sum() > 2:
        raise columns.stray(column, reading)
    return _classes(cells, column, reading.text, log)


def _classes(cells: Cells, column: int, text: Text, log: Log) -> tuple[Floats, list[str]]:
    if len(_present(text)) > 2:  # only one of two classes can be called "None" or "NA"
        text = text.relabel(lambda label: "" if is_mark(label) else label)
    if len(_present(text)) > 2 == len({label.casefold() for label in _present(text)}):
        spelling = {label.casefold(): label for label in reversed(_by_count(text))}
        text = text.relabel(lambda label: spelling.get(label.casefold(), ""))
        log.info("Merged labels of the target that differ only in letter case.")
    labels = _present(text)
    if len(labels) > 2:
        common = _by_count(text)
        row = int(np.argmax(text.codes == text.labels.index(common[-1])))
        raise InputError(
            f'{cells.origin}: the target "{cells.names[column]}" has {len(labels):,} different '
            f"labels: {listing(map(quoted, common))}; the rarest is in {cells.place(row)}. "
            "A target must be numbers or two classes. Recode it, or choose another."
        )
    return text.spread([labels.index(x) if x else np.nan for x in text.labels]).astype(
        float
    ), labels


def _present(text: Text) -> list[str]:
    return sorted(filter(None, text.labels))


def _by_count(text: Text) -> list[str]:
    order = np.argsort(-text.counts, kind="stable")
    return [label for code in order if (label := text.labels[code])]
