"""Rules that keep a variable if enough replicates select it."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Interval

from bolasso.base.rule import Proposal, Rule
from bolasso.core.arrays import Mask
from bolasso.core.record import Record

Share = Annotated[float, Interval(gt=0, le=1)]


@dataclass(frozen=True)
class Intersection(Rule):
    """Keep the variables that every replicate selects (Bach 2009, section 3)."""

    name = "intersection"

    def select(self, record: Record) -> Mask:
        return record.reaching(1.0)

    def propose(self, record: Record) -> list[Proposal]:
        return [Proposal(self.select(record), 1.0)]


@dataclass(frozen=True)
class Threshold(Rule):
    """Keep the variables that at least this share of the replicates select."""

    name = "threshold"
    threshold: Share = 0.9

    def select(self, record: Record) -> Mask:
        return record.reaching(self.threshold)

    def propose(self, record: Record) -> list[Proposal]:
        return [Proposal(self.select(record), self.threshold)]
