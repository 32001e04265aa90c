"""Running the sampler on a working model: its prior, how long, and whether it has mixed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bolasso.core.arrays import Floats, Integers, Mask
from bolasso.core.streams import Streams
from bolasso.core.threads import check_interrupt
from bolasso.inference._sampler import Chain

CHAINS = 4
#: Chains run this many scans at a time. No block waits longer for its visit.
STRETCH = 16
#: A full run takes this many stretches, or fewer if its work would pass the budget.
_STRETCHES, _FEWEST, _BUDGET = 20, 4, 3e8
#: It is doubled, this often at most, until no probability has a larger standard error than this.
_DOUBLINGS, SETTLED = 2, 0.05
#: The prior of a model's size k is in proportion to (k + 1) ** -_THRIFT.
_THRIFT = 1.0


class Prior(NamedTuple):
    """Of an effect that belongs. _effects.pxi has the formulas."""

    #: A typical effect's standard deviation, as a share of its size.
    width: float = 0.4
    #: The least typical size, in standard errors, and the Pareto exponent above it.
    floor: float = 3.0
    decay: float = 0.5
    #: The share of wide effects is Beta(1, rarity).
    rarity: float = 3.0


@dataclass(frozen=True, eq=False)
class Space:
    """The posterior that a chain explores. The first four are as in `Working`."""

    gram: Floats
    moments: Floats
    total: float
    dof: float
    #: Where each block's parameters start, and their end.
    starts: Integers
    #: How many blocks there are, on the shortlist or off it.
    candidates: int
    #: The most parameters in a model.
    capacity: int
    positive: bool
    prior: Prior = Prior()  # noqa: RUF009

    @cached_property
    def likeness(self) -> Floats:
        """The largest correlation between the parameters of two blocks."""
        sizes = np.sqrt(np.maximum(self.gram.diagonal(), 1e-12))
        likeness = np.minimum(abs(self.gram) / np.outer(sizes, sizes), 1)
        if len(self.starts) <= len(sizes):
            for axis in (0, 1):
                likeness = np.maximum.reduceat(likeness, self.starts[:-1], axis)
        return np.asarray(likeness)

    @cached_property
    def affinity(self) -> Floats:
        """Running sums of the weights with which swaps are proposed: likeness ** 8."""
        weights = self.likeness**2
        weights *= weights
        weights *= weights
        np.fill_diagonal(weights, 0)
        return np.asarray((weights + 1e-9).cumsum(axis=1))

    @property
    def entry_odds(self) -> Floats:
        """The log prior odds that a block joins k others."""
        k = np.arange(len(self.starts) - 1)
        return np.log((k + 1) / (self.candidates - k)) - _THRIFT * np.log1p(1 / (k + 1))


@dataclass(frozen=True, eq=False)
class Sample:
    """What the chains found, chain by chain."""

    chances: Floats
    coef: Floats
    #: (chains, scans, blocks)
    draws: Mask
    noise: float

    @property
    def probability(self) -> Floats:
        return np.asarray(self.chances.mean(axis=0))

    @property
    def errors(self) -> Floats:
        return np.asarray(self.chances.std(axis=0, ddof=1) / np.sqrt(len(self.chances)))


class Chains:
    def __init__(self, space: Space, starts: Sequence[Integers], streams: Streams) -> None:
        generators = streams.each(range(len(starts)))
        self._chains = [Chain(space, *each) for each in zip(starts, generators, strict=True)]
        self._periods = np.ones(len(space.starts) - 1, dtype=np.intp)
        self._stretches = 0

    def _run(self, stretches: int) -> Sample:
        parts = []
        for chain in self._chains:
            for _ in range(stretches):
                check_interrupt()
                parts.append(chain.run(STRETCH, self._periods))
        self._stretches += stretches
        shape = len(self._chains), stretches, -1
        chances, coef, draws = (np.array(each) for each in zip(*parts, strict=True))
        return Sample(
            chances.reshape(shape).mean(axis=1),
            coef.reshape(shape).mean(axis=1),
            draws.reshape(len(self._chains), stretches * STRETCH, -1),
            float(np.median([chain.noise for chain in self._chains])),
        )

    def pilot(self) -> Sample:
        """A short run. Later ones visit the blocks that it finds unlikely less often."""
        self._run(1)
        sample = self._run(1)
        self._periods[sample.chances.max(axis=0) < 0.02] = 4
        return sample

    def settled(self) -> Sample:
        """A full run, after the pilot."""
        effort = sum(chain.effort for chain in self._chains) / self._stretches
        stretches = int(np.clip(_BUDGET / max(effort, 1), _FEWEST, _STRETCHES))
        sample = self._run(stretches)
        for _ in range(_DOUBLINGS):
            if sample.errors.max() <= SETTLED:
                break
            # The earlier run may not yet have found the likeliest models, so it is dropped.
            sample = self._run(stretches := 2 * stretches)
        return sample
