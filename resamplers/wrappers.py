"""Schemes that go around any other scheme."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import log
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Gt, Interval

from bolasso.base.resampler import Resampler
from bolasso.core.dataset import Dataset
from bolasso.core.replicates import Batch
from bolasso.core.streams import Streams
from bolasso.plugins.specs import resolve, within


@dataclass(frozen=True)
class _Wrapper(Resampler):
    inner: Resampler | str | Mapping[str, Any] = "pairs"

    def __post_init__(self) -> None:
        with within("inner"):
            object.__setattr__(self, "inner", resolve(Resampler, self.inner))

    @property
    def _inner(self) -> Resampler:
        assert isinstance(self.inner, Resampler)
        return self.inner

    @property
    def ordered(self) -> bool:
        return self._inner.ordered

    @property
    def uneven(self) -> bool:
        return self._inner.uneven

    def check(self, data: Dataset) -> None:
        with within("inner"):
            self._inner.check_all(data)

    def prepare(self, data: Dataset) -> Dataset:
        return self._inner.prepare(data)

    def count(self, data: Dataset, requested: int) -> int:
        return self._inner.count(data, requested)

    def draw_batch(self, data: Dataset, streams: Streams, numbers: range) -> Batch:
        return self._inner.draw_batch(data, streams, numbers)


@dataclass(frozen=True)
class Projected(_Wrapper):
    """Resample within the support of one Lasso at alpha x factor (Bach 2009, section 4.3)."""

    name = "projected"
    factor: Annotated[float, Gt(0)] | Literal["log p"] = "log p"

    def prepare(self, data: Dataset) -> Dataset:
        factor = max(log(max(data.n_usable, 1)), 1) if self.factor == "log p" else self.factor
        first = replace(data, alphas=data.alphas * float(factor)).lasso
        allowed = first.coef.astype(bool).toarray() | (data.penalty_factor == 0)
        return super().prepare(data.within(allowed, first.certified[0]))


@dataclass(frozen=True)
class Randomized(_Wrapper):
    """Also divide each column's penalty by `weakness`, with this probability."""

    name = "randomized"
    weakness: Annotated[float, Interval(gt=0, le=1)] = 0.5
    probability: Annotated[float, Interval(ge=0, le=1)] = 0.5

    @property
    def halves(self) -> Literal["independent", "complementary"] | None:
        return self._inner.halves

    def draw_batch(self, data: Dataset, streams: Streams, numbers: range) -> Batch:
        batch = self._inner.draw_batch(data, streams.child(0), numbers)
        weakened = [rng.random(data.p) < self.probability for rng in streams.each(numbers)]
        factors = np.where(weakened, 1 / self.weakness, 1.0)
        if data.feature_groups is not None:  # a group is weakened as one
            factors = factors[:, data.feature_groups]
        inner = 1.0 if batch.penalty_factor is None else batch.penalty_factor
        return replace(batch, penalty_factor=factors * inner)
