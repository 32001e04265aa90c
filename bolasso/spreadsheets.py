"""Keeping users' text from being run as a formula when a CSV file opens in a spreadsheet."""

import re

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def as_text(cell: str) -> str:
    """Mark with an apostrophe a cell that could be taken for a formula."""
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r", "'"))
    return f"'{cell}" if risky and not _NUMBER.fullmatch(cell) else cell


def from_text(cell: str) -> str:
    return cell.removeprefix("'")
