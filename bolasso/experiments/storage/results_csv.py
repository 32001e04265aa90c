"""results.csv: one row for each method, point of the sweep, metric, variable and alpha."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from bolasso.files import as_text, from_text

_NUMBERS = ["alpha", "value"]


def write_table(table: pd.DataFrame, path: Path) -> None:
    texts = {str(name): _mapped(table[name], as_text) for name in table if name not in _NUMBERS}
    table.assign(**texts).to_csv(path, index=False, float_format="%.10g", lineterminator="\n")


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    texts = {str(name): _mapped(table[name], from_text) for name in table if name not in _NUMBERS}
    numbers = {name: table[name].replace("", "nan").astype(float) for name in _NUMBERS}
    return table.assign(**texts, **numbers)


def _mapped(column: pd.Series[str], change: Any) -> pd.Series[str]:
    return column.map({text: change(text) for text in column.unique()})
