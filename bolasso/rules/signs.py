"""Rules that also look at the replicates' signs."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Interval

from bolasso.base.resampler import Resampler
from bolasso.base.rule import Rule
from bolasso.core.arrays import Integers, Mask
from bolasso.core.dataset import Dataset
from bolasso.core.messages import setting
from bolasso.core.record import Record
from bolasso.errors import SettingError
from bolasso.rules.voting import Share, Threshold


def _commoner_sign(record: Record) -> Integers:
    """How many replicates give each variable its commoner sign."""
    values = record.coef.data
    return np.asarray(np.maximum(record.tally(values > 0), record.tally(values < 0)))


class _Signed(Rule):
    def prepare(self, data: Dataset, resampler: Resampler, n_replicates: int) -> Rule:
        if data.loss.outputs > 1:
            raise SettingError(
                f"{self.title()} has no meaning for several classes, where a variable has a sign "
                "for each. Use " + setting("rule", "threshold") + "."
            )
        return self


@dataclass(frozen=True)
class Sign(Threshold, _Signed):
    """Keep the variables that at least this share of the replicates select with one sign."""

    name = "sign"
    threshold: Share = 1.0

    def select(self, record: Record) -> Mask:
        return record.reaching(self.threshold, _commoner_sign(record))


@dataclass(frozen=True)
class Quantile(_Signed):
    """Keep the variables whose central bootstrap interval, at this level, excludes 0."""

    name = "quantile"
    level: Annotated[float, Interval(gt=0, le=1)] = 0.95

    def select(self, record: Record) -> Mask:
        # The interval ends at order statistics, rounded outwards. It excludes 0 if all the
        # replicates from one end on have the same sign.
        outside = np.floor((record.voters - 1) * (1 - self.level) / 2 + 1e-9)
        return np.asarray(_commoner_sign(record) >= np.maximum(record.voters - outside, 1)[:, None])
