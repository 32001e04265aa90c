"""The file names in a config."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

_FILES = ("data.file", "data.response_file")


def with_files(dotted: str, value: Any, change: Callable[[str], str]) -> Any:
    """`value`, which stands at this dotted key, with `change` applied to each file name in it."""
    if dotted.startswith("sweep.") and isinstance(value, list):
        return [with_files(dotted.removeprefix("sweep."), item, change) for item in value]
    if isinstance(value, dict):
        start = f"{dotted}." if dotted else ""
        return {key: with_files(start + key, item, change) for key, item in value.items()}
    names_a_file = dotted.removeprefix("sweep.") in _FILES and isinstance(value, str)
    return change(value) if names_a_file else value


def absolute(name: str, folder: Path) -> str:
    """A name that means the same file from any folder. "-" stays standard input."""
    if name == "-" or "\0" in name:
        return name
    path = folder / os.path.expanduser(name)
    return os.path.join(os.path.realpath(path.parent), path.name)
