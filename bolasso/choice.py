"""From the record to one support: the rule proposes, and the criterion picks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bolasso.arrays import Floats, Integers, Mask
from bolasso.base.criterion import Contest
from bolasso.base.rule import Proposal
from bolasso.dataset import Dataset
from bolasso.method import Method
from bolasso.record import Record


@dataclass(frozen=True, eq=False)
class Choice:
    """The winning candidate, and those that it beat."""

    #: The selected columns.
    columns: Integers
    #: The winner's place on the grid. None if the empty model won and no alpha proposed it.
    alpha_index: int | None
    threshold: float | None
    #: The supports of the winning threshold, (n_alphas, p).
    supports: Mask
    #: The criterion at each of `thresholds` and each alpha. Infinite where out of the running.
    scores: Floats
    thresholds: tuple[float | None, ...]


def choose(
    data: Dataset, record: Record, method: Method, rerun: Callable[[Dataset], Record]
) -> Choice:
    """Ties go to the rule's first proposal, and then to the largest alpha.

    `rerun` gives the record of other data, for a criterion that redoes the selection.
    """
    fixed = method.alpha is not None
    places = np.flatnonzero(data.alphas == method.alpha)[:1] if fixed else range(len(data.alphas))

    def candidates(source: Dataset, proposals: list[Proposal]) -> list[Integers]:
        held = [np.flatnonzero(each.supports[place]) for each in proposals for place in places]
        return held if fixed else [*held, source.unpenalized]

    proposals = _propose(data, record, method)
    supports = candidates(data, proposals)
    contest = Contest(
        data, supports, lambda other: candidates(other, _propose(other, rerun(other), method))
    )
    scores = method.criterion.score_all(contest)
    table = np.full((len(proposals), len(data.alphas)), np.inf)
    table[:, places] = scores[: len(proposals) * len(places)].reshape(len(proposals), -1)
    best = int(np.argmin(scores))
    row, place = divmod(best, len(places))
    on_grid = row < len(proposals)
    winner = proposals[row if on_grid else 0]
    return Choice(
        columns=supports[best],
        alpha_index=int(places[place]) if on_grid else None,
        threshold=winner.threshold,
        supports=winner.supports,
        scores=table,
        thresholds=tuple(proposal.threshold for proposal in proposals),
    )


def _propose(data: Dataset, record: Record, method: Method) -> list[Proposal]:
    """The rule's proposals, with the unpenalized columns in each."""
    always = np.zeros(data.p, dtype=bool)
    always[data.unpenalized] = True
    return [
        Proposal((proposal.supports & data.usable) | always, proposal.threshold)
        for proposal in method.rule.propose(record)
    ]
