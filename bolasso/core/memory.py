"""Refusing, before it starts, a job that cannot fit in memory."""

from contextlib import suppress
from pathlib import Path

import psutil

from bolasso.errors import InputError

#: Smaller needs are not worth a look at the system.
_NEGLIGIBLE = 2**26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available() -> int:
    """The bytes that this process can still take, within a container's limit if there is one."""
    free = psutil.virtual_memory().available + psutil.swap_memory().free
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()) - psutil.Process().memory_info().rss)
    return int(free)


def require(n_bytes: int, what: str, remedy: str = "") -> None:
    """Raise InputError if `what` needs more memory than there is."""
    if n_bytes > _NEGLIGIBLE and n_bytes > (free := available()):
        raise InputError(
            f"{what} needs about {n_bytes / 2**30:,.1f} GiB of memory, and "
            f"{free / 2**30:,.1f} GiB is available. {remedy}".rstrip()
        )
