"""The base class of resampling schemes."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from bolasso.base.component import Component
from bolasso.errors import PluginError
from bolasso.replicates import Batch, Replicate

if TYPE_CHECKING:
    from numpy.random import Generator

    from bolasso.dataset import Dataset
    from bolasso.streams import Streams


class Resampler(Component):
    """Describes replicates of the data. Subclass it, set `name` and write `draw`."""

    kind: ClassVar[str] = "resampler"
    hook: ClassVar[str] = "bolasso_resamplers"

    def draw(self, data: Dataset, rng: Generator) -> Replicate:
        """Describe one replicate, taking all randomness from `rng`."""
        raise PluginError(f"{self.title()} defines no draw(data, rng) method.")

    def prepare(self, data: Dataset) -> Dataset:
        """Check `data` once, before any draw, and return the data set to draw from."""
        return data

    def count(self, data: Dataset, requested: int) -> int:
        """The number of replicates, for a scheme that fixes it."""
        return requested

    def draw_batch(self, data: Dataset, streams: Streams, numbers: range) -> Batch:
        """Describe the replicates with these numbers. Replicate i draws from `streams[i]`.

        Override this in place of `draw` if a replicate depends on its number.
        """
        draws = [self.draw(data, rng) for rng in streams.each(numbers)]
        try:
            return Batch.of(data, draws)
        except PluginError as error:
            raise PluginError(f"{self.title()} {error}") from None
