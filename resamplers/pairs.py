"""The pair bootstrap."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Interval
from numpy.random import Generator

from bolasso.base.resampler import Resampler
from bolasso.core.dataset import Dataset
from bolasso.core.replicates import Batch, Replicate
from bolasso.core.streams import Streams

from ._draws import draw_counts
from .strata import Strata, units_of


@dataclass(frozen=True)
class Pairs(Resampler):
    """Draw n rows with replacement, or `size` of them (Bach 2009, section 3.3)."""

    name = "pairs"
    size: Annotated[int, Interval(ge=2, le=10**8)] | None = None
    strata: Strata = "auto"

    def check(self, data: Dataset) -> None:
        units_of(data, self.strata)

    def draw(self, data: Dataset, rng: Generator) -> Replicate:
        share = (self.size or data.n) / data.n
        return Replicate(weights=units_of(data, self.strata).bootstrap(rng, share))

    def draw_batch(self, data: Dataset, streams: Streams, numbers: range) -> Batch:
        # The compiled form knows neither strata nor a subclass's own draw.
        if type(self).draw is not Pairs.draw or len(units_of(data, self.strata).strata) > 1:
            return super().draw_batch(data, streams, numbers)
        counts = draw_counts(streams.words(numbers), data.n, self.size or data.n)
        return Batch(size=len(numbers), weights=counts)
