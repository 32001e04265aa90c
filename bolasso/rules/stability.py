"""Stability selection: a vote among each replicate's first q variables, with an error bound."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Gt, Interval

from bolasso.base.resampler import Resampler
from bolasso.base.rule import Proposal, Rule
from bolasso.core.arrays import Floats, Integers, Mask
from bolasso.core.dataset import Dataset
from bolasso.core.grouping import membership
from bolasso.core.messages import setting
from bolasso.core.record import Record
from bolasso.engine.grid import with_grid
from bolasso.errors import SettingError
from bolasso.rules.error_bounds import BoundName, expected_false, expected_false_unpaired

DEFAULT_PFER = 1.0
DEFAULT_CUTOFF = 0.75


@dataclass(frozen=True)
class Stability(Rule):
    """Stability selection. Any two of pfer, q and cutoff give the third.

    pfer, the expected number of false selections, is 1 unless both others are given. With
    neither of those, the cutoff is 0.75.
    """

    name = "stability"
    pfer: Annotated[float, Gt(0)] | None = None
    q: Annotated[int, Ge(1)] | None = None
    cutoff: Annotated[float, Interval(gt=0.5, le=1)] | None = None
    bound: BoundName = "unimodal"

    def prepare(self, data: Dataset, resampler: Resampler, n_replicates: int) -> Rule:
        if resampler.halves is None or (
            resampler.halves != "complementary" and self.bound != "meinshausen-buehlmann"
        ):
            raise SettingError(
                f"the {self.bound} bound holds for complementary half-samples. Use "
                + setting("resampler", {"name": "subsample", "complementary": True})
                + "."
            )
        codes = np.arange(data.p) if data.feature_groups is None else data.feature_groups
        p = len(np.unique(codes[data.usable & (data.penalty_factor > 0)]))
        if (self.q or 1) > p:
            raise SettingError(f"q is {self.q or 1}, but only {p} columns can be selected.", ("q",))
        pairs = max(n_replicates // 2, 1)
        bound = partial(expected_false, self.bound, p, pairs=pairs)
        if resampler.halves == "independent":
            bound = partial(expected_false_unpaired, p, count=n_replicates)
        elif n_replicates % 2:
            raise SettingError(
                f"the bound needs whole pairs of half-samples, and there are {n_replicates}. Give "
                + setting("n_replicates")
                + " an even number."
            )
        q, cutoff = self._settled(bound, p, pairs)
        return _Vote(
            q, cutoff, bound(q, cutoff), np.unique(codes[data.unpenalized]), data.feature_groups
        )

    def _settled(
        self, bound: Callable[[int, float], float], p: int, pairs: int
    ) -> tuple[int, float]:
        q, cutoff, pfer = self.q, self.cutoff, self.pfer or DEFAULT_PFER
        if q is not None and cutoff is not None and self.pfer is None:
            return q, cutoff

        def meets(q: int, cutoff: float) -> bool:
            return bound(q, cutoff) <= pfer * (1 + 1e-12)

        if q is None:
            level = cutoff or DEFAULT_CUTOFF
            largest = bisect_left(range(1, p + 1), True, key=lambda q: not meets(q, level))
            q, cutoff = max(largest, 1), level if largest else cutoff
        if cutoff is None:
            levels = [votes / (2 * pairs) for votes in range(pairs + 1, 2 * pairs + 1)]
            lowest = bisect_left(levels, True, key=partial(meets, q))
            cutoff = levels[min(lowest, pairs - 1)]
        if not meets(q, cutoff):
            raise SettingError(
                f"a pfer of {pfer:g} cannot be met: with {p} columns, q = {q} and a cutoff of "
                f"{cutoff:g}, the {self.bound} bound is {bound(q, cutoff):.3g}. "
                "Raise pfer or the cutoff, or lower q.",
                ("pfer",),
            )
        return q, cutoff


@dataclass(frozen=True, eq=False)
class _Vote(Rule):
    q: int
    cutoff: float
    pfer: float
    #: The unpenalized columns or groups, which take none of the q places.
    exempt: Integers
    #: Each column's group. A group takes one place.
    codes: Integers | None

    def _contenders(self, record: Record) -> Any:
        """The coefficients, or the norms of their groups."""
        if self.codes is None:
            return record.coef
        return (record.coef**2 @ membership(self.codes)).sqrt().tocsr()

    def select(self, record: Record) -> Mask:
        return self.propose(record)[0].supports

    def grid(self, data: Dataset, size: int) -> Floats:
        """Fine steps over the short stretch in which half-samples reach q variables."""
        coarse = with_grid(data, 25)
        reached = np.diff(self._contenders(coarse.lasso).indptr) >= self.q + len(self.exempt)
        lowest = coarse.alphas[np.argmax(reached) if reached.any() else -1]
        return np.geomspace(0.6 * lowest, 1.5 * coarse.alphas[0], size)[::-1]

    def propose(self, record: Record) -> list[Proposal]:
        coef = self._contenders(record)
        counts, voters = np.zeros((len(record.alphas), coef.shape[1]), dtype=int), 0
        for replicate in range(record.n_replicates):
            path = coef[replicate * len(counts) : (replicate + 1) * len(counts)]
            stop, columns = self._stopped(path)
            if record.certified[replicate, : stop + 1].all():
                counts[path[:stop].nonzero()] += 1
                counts[stop:, columns] += 1
                voters += 1
        counts[:, self.exempt] = voters
        counts = counts if self.codes is None else counts[:, self.codes]
        supports = counts >= max(np.ceil(self.cutoff * voters - 1e-9), 1)
        frequencies = counts / voters if voters else np.full(counts.shape, np.nan)
        facts = {"q": self.q, "pfer": self.pfer}
        return [Proposal(supports, self.cutoff, frequencies, final=True, facts=facts)]

    def _stopped(self, path: Any) -> tuple[int, Integers]:
        """Where a replicate's support first has q variables, or its last place; and those.

        If the path jumps past q, those that were there before go first, and then the largest.
        """
        sizes = np.diff(path.indptr) - np.diff(path[:, self.exempt].indptr)
        stop = int(np.argmax(sizes >= self.q)) if sizes.max() >= self.q else len(sizes) - 1
        cells = slice(path.indptr[stop], path.indptr[stop + 1])
        columns, before = (
            path.indices[cells],
            path.indices[path.indptr[max(stop - 1, 0)] : cells.start],
        )
        ranked = columns[np.lexsort((-abs(path.data[cells]), ~np.isin(columns, before)))]
        return stop, ranked[~np.isin(ranked, self.exempt)][: self.q]
