"""Reading one column of the cells as numbers or as labels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bolasso.core.arrays import Floats, Mask
from bolasso.errors import InputError, SettingError, listing
from bolasso.tables import numerals
from bolasso.tables.cells import Cells, Text
from bolasso.tables.log import Log, counted, option, quoted
from bolasso.tables.numerals import Numeral
from bolasso.tables.source import TableSource
from bolasso.tables.spelling import MARKS, is_mark, tidy

_ANSWERS = ("true", "false", "yes", "no")


@dataclass(frozen=True, eq=False)
class Reading:
    """A text column read as numbers. Its words, the cells that are no numbers, are NaN."""

    text: Text
    values: Floats
    #: For each label, whether it is a number, and whether it is a word.
    is_number: Mask
    is_word: Mask
    #: A cell that shows how thousands separators and decimal commas were read.
    example: str

    @property
    def words(self) -> Mask:
        return self.is_word[self.text.codes]

    @property
    def mostly_numbers(self) -> bool:
        counts, numbers = self.text.counts, self.is_number.sum()
        most_rows = counts[self.is_number].sum() > counts[self.is_word].sum()
        return bool(most_rows or numbers > max(10, self.is_word.sum()))


class Columns:
    """Reads the cells' columns under the source's options, and keeps count of what it did."""

    def __init__(self, cells: Cells, source: TableSource) -> None:
        self.cells, self.source = cells, source
        self.marks = {tidy(mark) for mark in source.missing_marks}
        self._converted: list[str] = []
        self._blanked: dict[str, int] = {}

    def labels(self, column: int) -> Text:
        """The column's tidy labels, with the empty one for every missing value."""
        if column not in self.cells.texts:
            return Text.of_numbers(self.cells.values(column))
        text = self.cells.texts[column].relabel(self._label)
        spellings = {label.lower(): label for label in sorted(text.labels, reverse=True)}
        if len(spellings) == len(text.labels):
            return text
        return text.relabel(lambda x: spellings[x.lower()] if x.lower() in _ANSWERS else x)

    def _label(self, cell: str) -> str:
        label = tidy(cell)
        return "" if label.lower() in MARKS or label in self.marks else label

    def read(self, column: int) -> Reading:
        """Try a text column as numbers."""
        text = self.labels(column)
        present = np.array([not is_mark(label) for label in text.labels], dtype=bool)
        labels = text.where(present)
        found = numerals.parse_column(labels)
        decimal = self._decimal(column, text, labels, found)
        values = np.full(len(present), np.nan)
        values[present] = numerals.values_of(found, decimal)
        is_number = ~np.isnan(values)
        values[np.isin(values, numeric_marks(self.source))] = np.nan
        example = _example(labels, found, decimal)
        return Reading(text, text.spread(values), is_number, present & ~is_number, example)

    def accept(self, column: int, reading: Reading) -> Floats:
        """The numbers of a reading that has been chosen."""
        name = self.cells.names[column]
        if reading.example:
            self._converted.append(f"{name} ({reading.example})")
        if words := int(reading.words.sum()):
            self._blanked[name] = words
        return reading.values

    def numbers(self, column: int, lenient: bool) -> Floats:
        """A column that must hold numbers. If `lenient`, its words count as missing."""
        if column not in self.cells.texts:
            return self.cells.values(column)
        reading = self.read(column)
        if reading.is_word.any() and not lenient:
            raise self.stray(column, reading)
        return self.accept(column, reading)

    def first_word(self, column: int, reading: Reading) -> str:
        row = int(reading.words.argmax())
        return f"{self.cells.locate(row, column)}: {quoted(reading.text.cell(row))} is not a number"

    def stray(self, column: int, reading: Reading, more: str = "") -> InputError:
        count = int(reading.words.sum())
        return InputError(
            f"{self.first_word(column, reading)}{f' ({count:,} cells are not)' * (count > 1)}. "
            "Correct it, or add the column to "
            + option("numeric")
            + " to count such cells as missing"
            + more
            + "."
        )

    def report(self, log: Log) -> None:
        if self._converted:
            log.info(
                f"Read formatted numbers in {counted(len(self._converted), 'column')}: "
                f"{listing(self._converted, limit=4)}."
            )
        if self._blanked:
            log.info(
                f"Counted {counted(sum(self._blanked.values()), 'word')} among numbers as missing: "
                f"{listing(f'{name} ({count:,})' for name, count in self._blanked.items())}."
            )

    @cached_property
    def _decimal_elsewhere(self) -> str | None:
        if self.cells.decimal:
            return self.cells.decimal
        labels = (label for text in self.cells.texts.values() for label in text.labels[:5_000])
        return numerals.proven_decimal(numerals.parse(tidy(label)) for label in labels)

    def _decimal(
        self, column: int, text: Text, labels: list[str], found: list[Numeral | None]
    ) -> str:
        """The option; else what the column shows; else what the file shows; else the custom."""
        shown = numerals.proven_decimal(found)
        if self.source.decimal and shown and shown != self.source.decimal:
            self._refuse_option(column, labels, found, self.source.decimal)
        if decimal := self.source.decimal or shown:
            return decimal
        doubtful = [
            x for x, numeral in zip(labels, found, strict=True) if numeral and numeral.ambiguous
        ]
        if not doubtful or sum(map(bool, found)) < len(found) / 2:
            return "."
        if decimal := self._decimal_elsewhere:
            return decimal
        for label in doubtful:
            if not any(mark in label for mark in self.cells.presumed):
                row = int(np.argmax(text.codes == text.labels.index(label)))
                raise InputError(
                    f"{self.cells.locate(row, column)}: the mark in {quoted(label)} could start "
                    "decimals or separate thousands. Set " + option("decimal") + ' to "," or ".".'
                )
        return "."

    def _refuse_option(
        self, column: int, labels: list[str], found: list[Numeral | None], decimal: str
    ) -> None:
        """Stop if most of a column is numbers, but not under the option's decimal mark."""
        pairs = zip(labels, found, strict=True)
        failed = [label for label, numeral in pairs if numeral and np.isnan(numeral.value(decimal))]
        if len(failed) > len(labels) / 2:
            raise SettingError(
                f'{self.cells.origin}: column "{self.cells.names[column]}" holds numbers such as '
                f'{quoted(failed[0])}, whose decimal mark is not "{decimal}". Change '
                + option("decimal")
                + ", or remove it.",
                ("decimal",),
            )


def _example(labels: list[str], found: list[Numeral | None], decimal: str) -> str:
    """The first number that is not written plainly, and what it was read as."""
    plain = "0123456789+-eE" + "." * (decimal == ".")
    for label, numeral in zip(labels, found, strict=True):
        if numeral and label.strip(plain) and np.isfinite(value := numeral.value(decimal)):
            return f"{quoted(label)} is {value:.15g}"
    return ""


def numeric_marks(source: TableSource) -> list[float]:
    """The user's marks for missing values that are numbers, such as -999."""
    found = (numerals.parse(tidy(mark)) for mark in source.missing_marks)
    return [
        numeral.value(source.decimal or numerals.proven_decimal([numeral]) or ".")
        for numeral in found
        if numeral and not numeral.unit
    ]
