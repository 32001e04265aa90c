"""The errors and warnings that name a cause a user can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Data or settings that cannot be used. The command prints these without a traceback."""


class SettingError(InputError):
    """A wrong setting. `keys` lead to it inside a mapping, so a config can name its line."""

    def __init__(self, message: str, keys: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.keys = keys


class PluginError(InputError):
    """A plugin that cannot be loaded, or that broke its contract."""


class SelectionWarning(UserWarning):
    """Something about the data that changes how a selection should be read."""


def suggestion(given: object, known: Iterable[str]) -> str:
    """A sentence with the known name nearest to `given`, or with all of them."""
    names = {name.casefold(): name for name in known}
    if nearest := get_close_matches(str(given).casefold(), names, n=1):
        return f'Did you mean "{names[nearest[0]]}"?'
    return f"Choose from: {listing(sorted(names.values()), limit=20)}." if names else ""


def listing(items: Iterable[str], limit: int = 6) -> str:
    """The first `limit` items, and a count of the rest."""
    texts = list(items)
    rest = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest
