"""Where a table is, and what to take from it."""

import codecs
import string
from os import PathLike, fspath
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from bolasso.core.messages import setting
from bolasso.errors import SettingError, suggestion

_SEPARATOR_NAMES = {"comma": ",", "semicolon": ";", "space": " ", "tab": "\t", "\\t": "\t"}
#: The options that name one column, and those that name several.
SINGLE = ("target", "weights", "groups", "event", "offset", "exposure", "id")
SEVERAL = ("drop", "keep", "categorical", "numeric")

#: The way to a value among the options.
Keys = tuple[str | int, ...]


class TableSource(BaseModel):
    """A file with one row per observation, and the roles of its columns."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    file: str = Field(
        description="The table: delimited text, a workbook, Parquet, Stata, SPSS, SAS, h5ad, "
        'libsvm, npy, npz or Matrix Market, compressed or not. "-" is standard input.'
    )
    target: str | None = Field(
        default=None,
        description='The column to predict: its name, its number from 1, or "last".',
    )
    drop: list[str] = Field(
        default=[], description='Columns to leave out: names, numbers, or a range such as "1-5".'
    )
    keep: list[str] = Field(default=[], description="Columns kept in every model, unpenalized.")
    weights: str | None = Field(default=None, description="The column of row weights.")
    groups: str | None = Field(
        default=None, description="The column that labels rows which belong together."
    )
    event: str | None = Field(
        default=None,
        description="The column that is 1 where the target is the time of an event, and 0 where "
        "it is censored.",
    )
    offset: str | None = Field(
        default=None, description="A column that is added to the linear predictor."
    )
    exposure: str | None = Field(
        default=None, description="A column whose logarithm is added to the linear predictor."
    )
    log_target: bool = Field(
        default=False, description="Model the natural logarithm of the target."
    )
    id: str | None = Field(
        default=None, description="The column that names the rows. Detected by default."
    )
    transpose: bool = Field(
        default=False, description="The file has a row for each variable, not for each observation."
    )
    response_file: str | None = Field(
        default=None, description="A second file that holds the target, joined on identifiers."
    )
    sheet: str | None = Field(
        default=None, description="The sheet of a workbook: its name, or its number from 1."
    )
    separator: str | None = Field(
        default=None,
        description='The character between cells, or "tab" or "space". Detected by default.',
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark. Detected by default."
    )
    encoding: str | None = Field(
        default=None, description='The text encoding, such as "cp1251". Detected by default.'
    )
    header: int | None = Field(
        default=None,
        ge=0,
        description="The line that holds the column names, or 0 if none does. Detected by default.",
    )
    missing: Literal["fill", "drop", "error"] = Field(
        default="fill",
        description="What to do with a missing predictor value: fill it in, drop its row, or stop.",
    )
    missing_marks: list[str] = Field(
        default=[], description='More cell values that mean "missing", such as "-999".'
    )
    categorical: list[str] = Field(
        default=[], description="Columns to read as categories, whatever they hold."
    )
    numeric: list[str] = Field(
        default=[], description="Columns to read as numbers; a word in them counts as missing."
    )
    pool_rare: int | None = Field(
        default=None, ge=2, description="Pool a column's labels that have fewer rows than this."
    )

    @property
    def named(self) -> list[tuple[Keys, str]]:
        """Each column that an option names."""
        single = [((key,), name) for key in SINGLE if (name := getattr(self, key)) is not None]
        several = [((key, i), name) for key in SEVERAL for i, name in enumerate(getattr(self, key))]
        return [*single, *several]

    @field_validator("separator")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        if given is None:
            return None
        separator = _SEPARATOR_NAMES.get(given.lower(), given)
        if separator not in set(string.punctuation + " \t") - {'"'}:
            raise ValueError('the separator must be one punctuation mark, "tab" or "space"')
        return separator

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, given: str | None) -> str | None:
        try:
            if given is not None:
                "a".encode(codecs.lookup(given).name)
        except (LookupError, ValueError):
            raise ValueError(f'"{given}" is no text encoding; try "utf-8" or "cp1252"') from None
        return given


def source_of(file: str, **options: Any) -> TableSource:
    """The source with these keyword arguments. One item may stand for a list."""
    for key, value in options.items():
        if key not in TableSource.model_fields:
            hint = suggestion(key, TableSource.model_fields)
            raise SettingError(f'The reader has no option "{key}". {hint}', (key,))
        if isinstance(value, PathLike):
            options[key] = fspath(value)
        elif TableSource.model_fields[key].default == [] and isinstance(value, str | int | float):
            options[key] = [value]
    try:
        return TableSource(file=file, **{k: v for k, v in options.items() if v is not None})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise SettingError(setting(str(first["loc"][0])) + f": {cause}.", first["loc"]) from None
