"""A resampler and a rule for bolasso."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Ge, Gt, Interval
from numpy.random import Generator
from numpy.typing import NDArray

from bolasso import Dataset, Record, Replicate, Resampler, Rule, hookimpl


@dataclass(frozen=True)
class Bayesian(Resampler):
    """Weight the rows by a Dirichlet draw, so that no row is ever left out."""

    name = "bayesian"
    concentration: Annotated[float, Gt(0)] = 1.0

    def draw(self, data: Dataset, rng: Generator) -> Replicate:
        return Replicate(weights=rng.dirichlet(np.full(data.n, self.concentration)))


@dataclass(frozen=True)
class Sizeable(Rule):
    """Keep the variables whose coefficient exceeds `size` in this share of the replicates."""

    name = "sizeable"
    size: Annotated[float, Ge(0)] = 0.0
    share: Annotated[float, Interval(gt=0, le=1)] = 0.9

    def select(self, record: Record) -> NDArray[np.bool_]:
        counts = record.tally(abs(record.coef.data) > self.size)
        return record.reaching(self.share, counts)


@hookimpl
def bolasso_resamplers() -> list[type[Resampler]]:
    return [Bayesian]


@hookimpl
def bolasso_rules() -> list[type[Rule]]:
    return [Sizeable]
