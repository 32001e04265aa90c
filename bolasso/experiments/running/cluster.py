"""Running units, or the replicates of a few big ones, on a Dask scheduler."""

from __future__ import annotations

import asyncio
import logging
import platform
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import cloudpickle

from bolasso.core.messages import setting
from bolasso.engine.resampling import Runner, Solved
from bolasso.errors import InputError, PluginError, SchedulerLostError
from bolasso.experiments.config.sources import Source
from bolasso.experiments.running.fingerprint import NUMERIC
from bolasso.experiments.running.measuring import Failure, attempt
from bolasso.experiments.running.processes import Finished, Partial, as_share, one_by_one
from bolasso.experiments.running.units import Unit
from bolasso.experiments.storage.folder import Outcome
from bolasso.plugins.registry import installed

#: Seconds to wait for the scheduler to answer, for its first worker, and for the workers' answers.
PATIENCE = 5, 20, 120
#: From so many units on, whole units go to the workers; at most so many are handed over at once.
_MANY, _QUEUED = 8, 4096


@contextmanager
def connected(address: str, plugins: Sequence[dict[str, Any]]) -> Iterator[Any]:
    """A client of a scheduler whose workers all have these plugins and our versions."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            setting("scheduler")
            + ' needs Dask. In the folder of bolasso, run: pip install ".[dask]"'
        ) from None
    if not address.strip():
        raise InputError("the scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    try:
        with ThreadPoolExecutor(1) as pool:  # a notebook's own thread already runs an event loop
            pool.submit(asyncio.run, _greet(address)).result()
        client = distributed.Client(address, timeout=PATIENCE[0], set_as_default=False)
    except Exception as error:  # whatever else listens there may answer with anything
        raise InputError(
            f"the scheduler at {address} does not answer ({str(error) or 'timed out'}). "
            "Is `dask scheduler` running?"
        ) from None
    with _quiet(), client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE[1])
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no worker. Start one with: dask worker {address}"
            ) from None
        with _while_connected(client):
            _check_workers(client, plugins)
        yield client


@contextmanager
def _quiet() -> Iterator[None]:
    """The client logs a page of tracebacks when it loses its scheduler. We say it in one line."""
    logger = logging.getLogger("distributed.client")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


async def _greet(address: str) -> None:
    """Dask's own timeout does not cover a port that accepts a connection and then says nothing."""
    import distributed

    security = distributed.Security().get_connection_args("client")
    greeting = distributed.comm.connect(address, PATIENCE[0], **security)
    await (await asyncio.wait_for(greeting, PATIENCE[0])).close()


def inventory() -> dict[str, Any]:
    """What this environment holds."""
    held = [
        [each.component.kind, each.component.name, each.package] for each in installed().entries
    ]
    return {"versions": {package: version(package) for package in NUMERIC}, "components": held}


def _answers(client: Any, question: Callable[[], Any], subject: str) -> dict[str, Any]:
    """Each worker's answer. The question travels by name: bytecode can crash another Python."""
    try:
        answers: dict[str, Any] = client.run(
            question, on_error="return", callback_timeout=PATIENCE[2]
        )
    except TimeoutError:
        raise InputError(
            f"a worker did not tell {subject} within {PATIENCE[2]:g} s. Restart the workers."
        ) from None
    for worker, answer in answers.items():
        if isinstance(answer, ImportError):
            raise InputError(
                f"the worker at {worker} cannot import bolasso {version('bolasso')}: {answer}."
            )
        if isinstance(answer, BaseException):
            raise InputError(
                f"the worker at {worker} could not tell {subject}: {Failure.of(answer).message}."
            )
    return answers


def _check_workers(client: Any, plugins: Sequence[dict[str, Any]]) -> None:
    for worker, python in _answers(client, platform.python_version, "its Python").items():
        if python.split(".")[:2] != platform.python_version().split(".")[:2]:
            raise InputError(
                f"the worker at {worker} has Python {python}, and this machine has "
                f"{platform.python_version()}. Use the same minor version on both."
            )
    ours = inventory()["versions"]
    for worker, theirs in _answers(client, inventory, "what it has installed").items():
        for package, wanted in ours.items():
            if (found := theirs["versions"].get(package)) != wanted:
                raise InputError(
                    f"the worker at {worker} has {package} {found}, and this machine has {wanted}. "
                    "Results could differ, so install the same on both."
                )
        # A plugin from a local file or a notebook has no package, and travels with the work.
        for plugin in plugins:
            needed = [plugin["kind"], plugin["name"], plugin["package"]]
            if plugin["package"] and needed not in map(list, theirs["components"]):
                raise PluginError(
                    f'the worker at {worker} lacks the {plugin["kind"]} "{plugin["name"]}". '
                    f"Install {plugin['package']} there."
                )


@dataclass(frozen=True)
class _Parcel:
    """Keeps Dask from looking inside what is sent, and from changing how arrays lie in memory."""

    content: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (cloudpickle.dumps(self.content),)


def _share(client: Any, content: Any) -> Any:
    """Send this once to each worker.

    It is the result of a task, so the scheduler can send it again if every holder dies.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_unpack, cloudpickle.dumps(content), pure=False)


def _unpack(payload: bytes) -> _Parcel:
    return _Parcel(cloudpickle.loads(payload))


def _solve_batch(work: _Parcel, numbers: range) -> Solved:
    solved: Solved = work.content(numbers)
    return solved


def _attempt(sources: _Parcel, unit: bytes) -> Outcome | Failure:
    """The unit comes as bytes, so that the scheduler needs none of its plugins."""
    return attempt(cloudpickle.loads(unit), sources.content, Runner())


@dataclass(frozen=True)
class _SpreadRunner(Runner):
    client: Any = None

    def map(self, work: Callable[[range], Solved], batches: list[range]) -> Iterator[Solved]:
        client = self.client
        with _while_connected(client):
            shared = _share(client, work)
            futures = [client.submit(_solve_batch, shared, each, pure=False) for each in batches]
            for future in futures:
                yield future.result()


@contextmanager
def _while_connected(client: Any) -> Iterator[None]:
    """Tell a lost scheduler, which ends the run, from an error in the work."""
    try:
        yield
    except Exception as error:
        if isinstance(error, CancelledError | OSError) or client.status != "running":
            raise SchedulerLostError("the scheduler was lost") from None
        raise


def run_on_cluster(
    client: Any, units: Sequence[Unit], sources: Sequence[Source], partial: Partial
) -> Finished:
    """Many units go to the workers. For a few single fits, it is their replicates that do.

    Dask reruns the work of a worker that dies.
    """
    if all(len(unit.repetitions) == 1 for unit in units) and len(units) < _MANY:
        yield from one_by_one(units, sources, _SpreadRunner(1, as_share(partial), client))
    else:
        yield from _on_workers(client, deque(units), sources)


def _on_workers(client: Any, waiting: deque[Unit], sources: Sequence[Source]) -> Finished:
    import distributed

    running: dict[Any, Unit] = {}
    finished = distributed.as_completed(loop=client.loop)
    with _while_connected(client):
        shared = _share(client, list(sources))
        while waiting or running:
            while waiting and len(running) < _QUEUED:
                future = client.submit(_attempt, shared, cloudpickle.dumps(waiting[0]), pure=False)
                running[future] = waiting.popleft()
                finished.add(future)
            future = next(finished)
            outcome = (
                Failure.of(future.exception()) if future.status == "error" else future.result()
            )
            yield running.pop(future), outcome
