"""The default rule."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from bolasso.base.resampler import Resampler
from bolasso.base.rule import Proposal, Rule
from bolasso.core.arrays import Mask
from bolasso.core.dataset import Dataset
from bolasso.core.record import Record
from bolasso.criteria.information import Ebic
from bolasso.fitting.elimination import pruned
from bolasso.fitting.worth import Noise

THRESHOLDS = (1.0, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5)
#: The support at this threshold is also offered pruned. Lower ones recover no more, and their
#: answers change more often with the seed.
SHORTLIST = 0.7


@dataclass(frozen=True)
class Auto(Rule):
    """Offer thresholds from 1 down to 0.5, and the vote at 0.7 less its weakest variables.

    A stand-in for a relevant variable can win every vote. Backward elimination, stopped by the
    extended BIC, removes it. `prune` false leaves the plain thresholds.
    """

    name = "auto"
    prune: bool = True

    def prepare(self, data: Dataset, resampler: Resampler, n_replicates: int) -> Rule:
        return _Pruning(data, Noise(resampler.ordered, resampler.uneven)) if self.prune else self

    def propose(self, record: Record) -> list[Proposal]:
        return [Proposal(record.reaching(threshold), threshold) for threshold in THRESHOLDS]


@dataclass(frozen=True, eq=False)
class _Pruning(Rule):
    data: Dataset
    noise: Noise

    def propose(self, record: Record) -> list[Proposal]:
        """The pruned supports come last, so they win only where no plain vote is as good."""
        shortlists = record.reaching(SHORTLIST)
        return [*Auto().propose(record), Proposal(self._pruned(shortlists), SHORTLIST, pruned=True)]

    def _pruned(self, shortlists: Mask) -> Mask:
        data = self.data
        shortlists &= data.usable
        shortlists[:, data.unpenalized] = True
        members = [row.nonzero()[0] for row in shortlists]
        lowest = len(data.unpenalized)
        distinct = {
            each.tobytes(): each for each in members if lowest < len(each) <= data.largest_model
        }
        score = partial(Ebic().scores, data=data)
        found = pruned(data, list(distinct.values()), Ebic().prices(data, self.noise), score)
        subsets = dict(zip(distinct, found, strict=True))
        for row, each in zip(shortlists, members, strict=True):
            row[each] = False
            row[subsets.get(each.tobytes(), each)] = True
        return shortlists
