"""The stored answers as Markdown tables."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from .answers import EDGES, stored
from .peers import PEERS
from .scenarios import ELEVEN, SCENARIOS, sample


def _row(*cells: object) -> str:
    return f"| {' | '.join(f'{c:.2f}' if isinstance(c, float) else str(c) for c in cells)} |"


def _head(*titles: str) -> Iterable[str]:
    return "", _row(*titles), _row(*["---"] * len(titles))


@cache
def _truth(name: str, seed: int) -> frozenset[int]:
    return frozenset(np.flatnonzero(sample(name, seed)[2]).tolist())


def _scores(answer: dict[str, Any], sets: bool = False) -> tuple[float, float, float]:
    """Power, false share and F1. A set is right if it holds a true variable."""
    truth = _truth(answer["scenario"], answer["seed"])
    found = answer["signals"] if sets else [[column] for column in answer["selected"]]
    right, count = sum(not truth.isdisjoint(each) for each in found), len(found)
    return right / len(truth), (count - right) / max(count, 1), 2 * right / (len(truth) + count)


def discoveries(folder: Path) -> Iterator[str]:
    ours, rows = stored(folder, "Bolasso"), {}
    titles = "Power", "False share", "F1", "Power of signals", "False share of signals", "Unmixed"
    yield from _head("Scenario", "Data sets", *titles)
    for name in filter(ours.__contains__, SCENARIOS):
        answers = ours[name].values()
        rows[name] = np.mean(
            [[*_scores(each), *_scores(each, True)[:2], each["unmixed"]] for each in answers], 0
        )
        yield _row(name, len(answers), *rows[name])
    for title, names in (("first eleven", ELEVEN), ("all", SCENARIOS)):
        if rows.keys() >= names.keys():
            means = np.mean([rows[name] for name in names], axis=0)
            yield _row(f"**Mean of {title}**", "", *(f"{mean:.3f}" for mean in means))


def beside_peers(folder: Path) -> Iterator[str]:
    """The F1 of each method that was run, on the data sets that they all had."""
    methods = {name: found for name in ("Bolasso", *PEERS) if (found := stored(folder, name))}
    rows = {}
    yield from _head("Scenario", "Data sets", *methods)
    for name in SCENARIOS if methods else ():
        answers = [found.get(name, {}) for found in methods.values()]
        if seeds := set.intersection(*map(set, answers)):
            rows[name] = np.mean([[_scores(each[seed]) for each in answers] for seed in seeds], 0)
            yield _row(name, len(seeds), *rows[name][:, 2])
    if rows.keys() >= ELEVEN.keys():
        means = np.mean([rows[name] for name in ELEVEN], axis=0).T
        for title, values in zip(("power", "false share", "F1"), means, strict=True):
            yield _row(f"**First eleven: {title}**", "", *values)


def calibration(folder: Path) -> Iterator[str]:
    answers = [each for seeds in stored(folder, "Bolasso").values() for each in seeds.values()]
    if answers:
        counts, given, true = np.sum([each["bins"] for each in answers], axis=0)
        yield from _head("Probability", *(f"{a} to {b}" for a, b in pairwise((0, *EDGES, 1))))
        yield _row("Variables", *(f"{count:,.0f}" for count in counts))
        for title, sums in (("Mean probability", given), ("Share that belong", true)):
            yield _row(title, *(f"{share:.3f}" for share in sums / np.maximum(counts, 1)))


def means(folder: Path, trial: str) -> Iterator[str]:
    for number, (name, seeds) in enumerate(stored(folder, trial).items()):
        keys = [key for key in next(iter(seeds.values())) if key not in ("scenario", "seed")]
        if number == 0:
            yield from _head(trial, "Runs", *keys)
        values = np.mean([[each[key] for key in keys] for each in seeds.values()], axis=0)
        yield _row(name, len(seeds), *(f"{value:.3f}" for value in values))


def tables(folder: Path) -> Iterator[str]:
    yield from (*discoveries(folder), *beside_peers(folder), *calibration(folder))
    for trial in ("shuffled", "held-out", "cost"):
        yield from means(folder, trial)
