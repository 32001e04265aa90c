"""Running one unit of work."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from bolasso import diagnostics
from bolasso.arrays import Floats
from bolasso.choice import propose
from bolasso.dataset import Dataset
from bolasso.engine import Solves, dataset_for
from bolasso.errors import InputError, SettingError
from bolasso.experiments.jobs import Job, Scope, Unit
from bolasso.experiments.metrics import DESIGN_METRICS, MODEL_METRICS, Design, Models
from bolasso.experiments.sources import Source
from bolasso.experiments.yaml_text import Keys
from bolasso.method import Method
from bolasso.notes import misses
from bolasso.resampling import Runner
from bolasso.result import Result
from bolasso.threads import single_threaded_blas

#: Recorded beside the path metrics, since each repetition may have its own grid.
GRID = "grid"


@dataclass
class Outcome:
    """What a unit found."""

    #: For each `entry`, the sum over the repetitions and the number of values in it, stacked.
    sums: dict[str, Floats] = field(default_factory=dict)
    #: How often each warning came up.
    warnings: Counter[str] = field(default_factory=Counter)
    results: list[Result] = field(default_factory=list)

    def add(self, name: str, values: Floats) -> None:
        known = ~np.isnan(values)
        self.sums[name] = self.sums.get(name, 0) + np.stack([np.where(known, values, 0), known])


@dataclass(frozen=True)
class Failure:
    message: str
    #: Whether the config or the data are at fault, and if so, at which setting.
    expected: bool = False
    keys: Keys = ()
    reading: int = 0


def entry(reading: int, scope: Scope, metric: str) -> str:
    return f"{reading}-{scope}-{metric}"


def dataset_of(method: Method, source: Source, repetition: int) -> Dataset:
    sample, table = source.sample(repetition, method.loss.name), source.table
    weights, groups = (None, None) if table is None else (table.weights, table.groups)
    return dataset_for(method, sample.X, sample.y, weights, groups, sample.truth)


def attempt(unit: Unit, sources: Sequence[Source], runner: Runner) -> Outcome | Failure:
    """Run a unit. An error is returned, so that it costs no other unit."""
    outcome, source, at = Outcome(), sources[unit.job.source], 0
    try:
        with single_threaded_blas():
            for repetition in unit.repetitions:
                if not unit.job.methods:
                    _measure_design(unit.job, source, repetition, outcome)
                    continue
                for at in _measure_methods(unit.job, source, repetition, runner, outcome):  # noqa: B007
                    pass
    except InputError as error:
        return Failure(str(error), True, error.keys if isinstance(error, SettingError) else (), at)
    except ConnectionError:
        raise
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", reading=at)
    return outcome


def _measure_design(job: Job, source: Source, repetition: int, outcome: Outcome) -> None:
    truth = source.truth(repetition)
    assert truth is not None
    X, signs = diagnostics.standardized(truth.X), np.sign(truth.coef)
    design = Design(
        cache(partial(diagnostics.consistency, X, signs)),
        cache(partial(diagnostics.local_problem, X, signs)),
    )
    for name in job.metrics["design"]:
        values = np.array([DESIGN_METRICS[name].compute(design)], dtype=float)
        for reading in range(len(job.readings)):
            outcome.add(entry(reading, "design", name), values)


def _measure_methods(
    job: Job, source: Source, repetition: int, runner: Runner, outcome: Outcome
) -> Iterator[int]:
    """Solve once, and read every method from that. Yields the reading that it is about to do."""
    yield 0
    largest = max(job.methods, key=lambda method: method.n_replicates)
    data = dataset_of(largest, source, repetition)
    # The first repetition takes the seed as it is, so it equals a fit with that random_state.
    seed = source.seed
    if repetition:
        seed = int(np.random.SeedSequence([seed, repetition]).generate_state(1, np.uint64)[0])
    solves = Solves(largest, data, seed, runner)
    for reading, method in enumerate(job.methods):
        yield reading
        method.check(data)
    for reading, method in enumerate(job.methods):
        yield reading
        for scope, models in _models(job, method, solves, source, repetition, outcome):
            for name in job.metrics[scope]:
                values = np.asarray(MODEL_METRICS[name].compute(models), dtype=float)
                outcome.add(entry(reading, scope, name), values)
        if job.metrics["path"]:
            outcome.add(entry(reading, "path", GRID), data.alphas)


def _models(
    job: Job, method: Method, solves: Solves, source: Source, repetition: int, outcome: Outcome
) -> Iterator[tuple[Scope, Models]]:
    data, record = solves.data, solves.record(method)
    proposal, *others = propose(data, record, method)
    notes = list(misses(record))
    if others or job.metrics["chosen"]:  # otherwise no criterion is needed
        result = solves.select(method, source.labels(method.loss.name))
        proposal, notes = result.choice.proposal, list(result.notes)
        outcome.results += [result] * job.keeps_results
        chosen = Models(
            data,
            result.support[None],
            result.frequency[None],
            np.array([result.alpha]),
            result.threshold,
            source.test_stream(repetition),
            (result.coef[None], np.array([result.intercept])),
        )
        yield "chosen", chosen
    outcome.warnings.update(note.text for note in notes if note.level != "info")
    along = proposal.supports, proposal.frequencies_in(record), data.alphas, proposal.threshold
    yield "path", Models(data, *along, source.test_stream(repetition))
