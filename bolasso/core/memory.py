"""Refusing, before it starts, a job that cannot fit in memory."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from bolasso.errors import InputError

#: Smaller needs are not worth a look at the system.
_NEGLIGIBLE = 2**26
_MEMBERSHIPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def available() -> int:
    """The bytes that this process can take, within its shell's, job's or container's limit."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available + psutil.swap_memory().free]
    room += [limit - used.rss for limit in _cgroup_limits()]
    for name, taken in (("RLIMIT_AS", used.vms), ("RLIMIT_DATA", getattr(used, "data", 0))):
        if hasattr(psutil, name) and (limit := process.rlimit(getattr(psutil, name))[0]) > 0:
            room.append(limit - taken)
    return max(int(min(room)), 0)


def _cgroup_limits() -> Iterator[int]:
    """Those of this process's control group and of all above it, in both versions of cgroups."""
    places = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            places |= dict.fromkeys(controllers.split(","), place)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = Path(places[controller].lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # no such group here, or "max"
                yield int((_CGROUPS / controller / group / name).read_text())


def require(n_bytes: int, what: str, remedy: str = "") -> None:
    """Raise InputError if `what` needs more memory than there is."""
    if n_bytes > _NEGLIGIBLE and n_bytes > (free := available()):
        raise InputError(
            f"{what} needs about {n_bytes / 2**30:,.1f} GiB of memory, and "
            f"{free / 2**30:,.1f} GiB is available." + (remedy and " " + remedy)
        )
