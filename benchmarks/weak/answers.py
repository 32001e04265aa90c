"""Run methods on the scenarios, and keep each answer in a folder, so that a run can be resumed."""

import json
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from bolasso import Bolasso, BolassoClassifier
from bolasso.core.arrays import Mask

from .peers import PEERS
from .scenarios import SCENARIOS, sample

OURS = "Bolasso"
#: The inner edges of the bins of probabilities.
EDGES = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9)


def stored(folder: Path, method: str) -> dict[tuple[str, int], dict[str, Any]]:
    """A method's answers by scenario and seed."""
    file = folder / f"{method}.jsonl"
    answers = map(json.loads, file.read_text().splitlines() if file.exists() else [])
    return {(each["scenario"], each["seed"]): each for each in answers}


def _answer(method: str, name: str, seed: int) -> dict[str, Any]:
    X, y, truth = sample(name, seed)
    logistic = SCENARIOS[name].loss == "logistic"
    if method != OURS:
        return {"selected": PEERS[method](X, y, logistic, seed).tolist()}
    model = (BolassoClassifier if logistic else Bolasso)(fdr=0.1, random_state=seed)
    result = model.fit(X, y).result_
    bins = np.digitize(result.probability, EDGES)
    return {
        "selected": _places(result.support),
        "signals": [signal.columns for signal in result.signals],
        "bins": [
            np.bincount(bins, weights, len(EDGES) + 1).tolist()
            for weights in (None, result.probability, truth)
        ],
        "unmixed": any(note.level == "convergence" for note in result.evidence.notes),
    }


def _places(mask: Mask) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _turns(folder: Path, method: str, names: list[str], seeds: range) -> Iterator[float]:
    done = stored(folder, method)
    for seed, name in product(seeds, names):
        if (name, seed) not in done:
            start = perf_counter()
            with warnings.catch_warnings(action="ignore"):
                answer = {"scenario": name, "seed": seed} | _answer(method, name, seed)
            with (folder / f"{method}.jsonl").open("a") as file:
                print(json.dumps(answer), file=file)
            yield perf_counter() - start


def collect(folder: Path, methods: list[str], names: list[str], seeds: range) -> None:
    """Each method goes round the scenarios, and the one that has had least time goes next."""
    folder.mkdir(parents=True, exist_ok=True)
    turns = {method: _turns(folder, method, names, seeds) for method in methods}
    spent = dict.fromkeys(methods, 0.0)
    while spent:
        method = min(spent, key=spent.get)
        if (seconds := next(turns[method], None)) is None:
            del spent[method]
        else:
            spent[method] += seconds
