"""Running a compiled library on a file in a process of its own, with a cap on memory and time.

A few kilobytes of a workbook can describe a billion cells, or one long text in all of them. The
libraries expand that before any limit of ours can look, and end the process if they run short.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

import psutil

from bolasso.core import memory
from bolasso.errors import InputError
from bolasso.tables import limits
from bolasso.tables.formats.libraries import damage

_Value = TypeVar("_Value")
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
#: Seconds of processor time: for any file, and for each byte.
_SECONDS, _SECONDS_PER_BYTE = 60, 1e-5


def confined(
    read: Callable[..., _Value], library: str, form: str, data: bytes, origin: str, *more: Any
) -> _Value:
    """`read(data, origin, *more)`, which uses `library` to read a file of this `form`."""
    allowed = max(2 * limits.EXPANSION_FROM, limits.MAX_EXPANSION * len(data))
    room = min(allowed, memory.available() // 2)  # the answer is copied to this process
    task = library, room, form, read, data, origin, more
    done = subprocess.run(
        [sys.executable, "-P", "-c", _START],
        input=pickle.dumps(sys.path) + pickle.dumps(task),
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"},
    )
    if done.returncode == 0:
        answer: _Value = pickle.loads(done.stdout)
        if isinstance(answer, InputError):
            raise answer
        return answer
    if b"MemoryError" in done.stderr or b"alloc" in done.stderr:
        limit = f"the limit of {limits.MAX_EXPANSION} times its size"
        raise InputError(
            f"{origin} expands to more than {limit if room == allowed else 'fits in memory'}. "
            "Remove stray cells and long texts, or save the table as CSV."
        )
    with damage(origin, form):
        raise RuntimeError(f"{library} stopped on it")


def serve() -> None:
    """The other process. It reads its task from standard input, and writes the answer."""
    library, room, form, read, data, origin, more = pickle.load(sys.stdin.buffer)
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints is no part of the answer
    import_module(library)
    process = psutil.Process()
    seconds = int(_SECONDS + _SECONDS_PER_BYTE * len(data))
    for name, cap in (("AS", process.memory_info().vms + room), ("CPU", seconds), ("CORE", 0)):
        with suppress(AttributeError, OSError, ValueError, psutil.Error):  # none, or a lower one
            process.rlimit(getattr(psutil, f"RLIMIT_{name}"), (cap, cap))
    try:
        with damage(origin, form):
            answer = read(data, origin, *more)
    except InputError as error:
        answer = error
    with out:
        pickle.dump(answer, out, pickle.HIGHEST_PROTOCOL)
