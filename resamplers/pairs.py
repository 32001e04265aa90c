"""The pair bootstrap."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bolasso.base.resampler import Resampler
from bolasso.dataset import Dataset
from bolasso.replicates import Batch, Replicate
from bolasso.streams import Streams

from ._draws import draw_counts


@dataclass(frozen=True)
class Pairs(Resampler):
    """Draw n rows with replacement (Bach 2009, section 3.3)."""

    name = "pairs"

    def draw(self, data: Dataset, rng: Generator) -> Replicate:
        return Replicate(weights=np.bincount(rng.integers(data.n, size=data.n), minlength=data.n))

    def draw_batch(self, data: Dataset, streams: Streams, numbers: range) -> Batch:
        if type(self).draw is not Pairs.draw:  # a subclass's own draw takes precedence
            return super().draw_batch(data, streams, numbers)
        return Batch(size=len(numbers), weights=draw_counts(streams.words(numbers), data.n, data.n))
