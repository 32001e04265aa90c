"""Using the libraries that read formats: they may be absent, and fail in their own ways."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from bolasso.errors import InputError


@contextmanager
def damage(origin: str, form: str) -> Iterator[None]:
    """Report what a library raises on a bad file, which can be an exception of any type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"{origin} cannot be read as {form}: {cause}. "
            "It may be damaged or cut short; save or copy it again."
        ) from None


def load_extra(module: str, extra: str, origin: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {origin} needs the package {module.partition('.')[0].replace('_', '-')}. "
            f'Install it with: pip install "bolasso[{extra}]"'
        ) from None
