"""Importing a package that only some formats need."""

from importlib import import_module
from types import ModuleType

from bolasso.errors import InputError


def load_extra(module: str, extra: str, origin: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {origin} needs the package {module.partition('.')[0]}. "
            f'Install it with: pip install "bolasso[{extra}]"'
        ) from None
