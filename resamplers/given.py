"""The user's own resamples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bolasso.base.resampler import Resampler
from bolasso.core.dataset import Dataset
from bolasso.core.replicates import Batch
from bolasso.core.streams import Streams
from bolasso.errors import SettingError


@dataclass(frozen=True, eq=False)
class Given(Resampler):
    """Use your own resamples: `indices` holds one list of row numbers, from 0, for each."""

    name = "given"
    indices: Any

    def __post_init__(self) -> None:
        try:
            resamples = [np.asarray(rows) for rows in self.indices]
        except (TypeError, ValueError):
            resamples = []
        if not resamples:
            raise _wrong("must hold one list of row numbers for each replicate")
        for number, rows in enumerate(resamples):
            if rows.ndim != 1 or len(rows) == 0 or rows.dtype.kind not in "iu":
                raise _wrong(f"must hold lists of whole numbers, and resample {number} is not one")
            if rows.min() < 0:
                raise _wrong(f"count rows from 0, but resample {number} holds {rows.min()}")
        object.__setattr__(self, "indices", [rows.astype(np.intp) for rows in resamples])

    def count(self, data: Dataset, requested: int) -> int:
        return len(self.indices)

    def draw_batch(self, data: Dataset, streams: Streams, numbers: range) -> Batch:
        weights = np.empty((len(numbers), data.n))
        for counts, number in zip(weights, numbers, strict=True):
            rows = self.indices[number]
            if rows.max() >= data.n_given:
                raise _wrong(
                    f"must be from 0 to {data.n_given - 1}, "
                    f"but resample {number} holds {rows.max()}"
                )
            counts[:] = np.bincount(rows, minlength=data.n_given)[data.rows]
            if not counts.any():
                raise _wrong(f"name only rows of weight 0 in resample {number}")
        return Batch(size=len(numbers), weights=weights)


def _wrong(cause: str) -> SettingError:
    return SettingError(f'the indices of the resampler "given" {cause}.', ("indices",))
