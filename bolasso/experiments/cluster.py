"""Running units, or the replicates of a few big ones, on a Dask scheduler."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from bolasso.errors import InputError, PluginError
from bolasso.experiments.identity import NUMERIC
from bolasso.experiments.jobs import Unit
from bolasso.experiments.local import Finished, Partial, as_share, one_by_one
from bolasso.experiments.sources import Source
from bolasso.experiments.work import Failure, Outcome, attempt
from bolasso.registry import installed
from bolasso.resampling import Runner, Solved

#: Seconds to wait for the scheduler to answer, and then for its first worker.
PATIENCE = 5, 20


@contextmanager
def connected(address: str, plugins: Sequence[dict[str, Any]]) -> Iterator[Any]:
    """A client of a scheduler whose workers all have these plugins and our versions."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the folder of bolasso, run: pip install ".[dask]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=PATIENCE[0], set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"the scheduler at {address} does not answer ({error}). Is `dask scheduler` running?"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE[1])
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no worker. Start one with: dask worker {address}"
            ) from None
        _check_workers(client, plugins)
        yield client


def inventory() -> dict[str, Any]:
    """What this environment holds."""
    held = [
        [each.component.kind, each.component.name, each.package] for each in installed().entries
    ]
    return {"versions": {package: version(package) for package in NUMERIC}, "components": held}


def _check_workers(client: Any, plugins: Sequence[dict[str, Any]]) -> None:
    def ask() -> object:  # defined here, so that it reaches a worker that lacks bolasso
        try:
            from bolasso.experiments.cluster import inventory
        except ImportError as error:
            return str(error)
        return inventory()

    ours = inventory()["versions"]
    for worker, theirs in client.run(ask).items():
        if isinstance(theirs, str):
            raise InputError(f"the worker at {worker} cannot import bolasso: {theirs}.")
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
    """Keeps Dask from looking inside what is sent."""

    content: Any


def _share(client: Any, content: Any) -> Any:
    """Send this once to each worker.

    It is the result of a task, so the scheduler can send it again if every holder dies.
    """
    import cloudpickle

    return client.submit(_unpack, cloudpickle.dumps(content), pure=False)


def _unpack(payload: bytes) -> _Parcel:
    import cloudpickle

    return _Parcel(cloudpickle.loads(payload))


def _solve_batch(work: _Parcel, numbers: range) -> Solved:
    solved: Solved = work.content(numbers)
    return solved


def _attempt(sources: _Parcel, unit: _Parcel) -> Outcome | Failure:
    return attempt(unit.content, sources.content, Runner())


@dataclass(frozen=True)
class _SpreadRunner(Runner):
    client: Any = None

    def map(self, work: Callable[[range], Solved], batches: list[range]) -> Iterator[Solved]:
        shared = _share(self.client, work)
        futures = [self.client.submit(_solve_batch, shared, each, pure=False) for each in batches]
        for future in futures:
            with _while_connected(self.client):
                solved = future.result()
            yield solved


@contextmanager
def _while_connected(client: Any) -> Iterator[None]:
    import distributed

    try:
        yield
    except (distributed.CancelledError, OSError) as error:
        raise ConnectionError(f"the scheduler was lost: {error}") from None


def run_on_cluster(
    client: Any, units: Sequence[Unit], sources: Sequence[Source], partial: Partial
) -> Finished:
    """Dask reruns the work of a worker that dies."""
    import distributed

    if all(len(unit.repetitions) == 1 for unit in units) and len(units) < 8:
        yield from one_by_one(units, sources, _SpreadRunner(1, as_share(partial), client))
        return
    shared = _share(client, list(sources))
    running = {client.submit(_attempt, shared, _Parcel(unit), pure=False): unit for unit in units}
    for future in distributed.as_completed(running, loop=client.loop):
        unit = running.pop(future)
        try:
            with _while_connected(client):
                outcome = future.result()
        except ConnectionError:
            raise
        except Exception as error:
            outcome = Failure(f"{type(error).__name__}: {error}")
        future.release()
        yield unit, outcome
