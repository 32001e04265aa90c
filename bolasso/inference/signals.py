"""From probabilities to discoveries: single variables, or sets of stand-ins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bolasso.core.arrays import Floats, Integers, Mask

#: The false discovery rate where none is asked for.
DEFAULT_FDR = 0.1
#: Stand-ins are correlated with the likeliest of their set at least this strongly.
ALIKE = 0.9
#: No discovery is less likely than this, however much room the others leave.
EVEN = 0.5
#: A set does not grow for less than this much probability.
_GAIN = 0.003


@dataclass(frozen=True)
class Signal:
    """A discovery: one variable, or correlated stand-ins of which at least one belongs."""

    #: Their names, the likeliest first. A group of columns is named whole.
    variables: tuple[str, ...]
    #: That at least one of them belongs.
    probability: float
    #: Their column numbers, in the same order.
    columns: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Models:
    """The subsets of blocks that the sampler drew."""

    chances: Floats
    #: (draws, blocks)
    draws: Mask
    #: Which blocks may stand in for which.
    alike: Mask

    def grown(self, leader: int, free: Mask, enough: float) -> tuple[Integers, float]:
        """A block and `free` stand-ins for it, with the probability that one of them belongs.

        A stand-in is at least twice as likely in the models that lack the set as in the others.
        """
        members, others = [leader], np.flatnonzero(self.alike[leader] & free)
        others = others[others != leader]
        draws, covered = self.draws[:, others], self.draws[:, leader].copy()
        totals, gains = draws.sum(axis=0), draws[~covered].sum(axis=0)
        while len(others) and (share := covered.mean()) < enough:
            useful = gains * share >= 2 * (totals - gains) * (1 - share)
            best = int(np.argmax(gains * useful))
            if not useful[best] or gains[best] < _GAIN * len(covered):
                break
            members.append(others[best])
            gains = gains - draws[draws[:, best] & ~covered].sum(axis=0)
            covered |= draws[:, best]
        found = np.array(members)[np.argsort(-self.chances[members], kind="stable")]
        chances = self.chances[found]
        return found, float(np.clip(covered.mean(), chances[0], chances.sum()))

    def discoveries(self, fdr: float) -> list[tuple[Integers, float]]:
        """The most sets whose expected false share is within `fdr`, the likeliest first.

        A block that is likely enough by itself stays alone.
        """
        order, found = np.argsort(-self.chances, kind="stable"), []
        free = self.chances < 1 - fdr
        for leader in order[self.chances[order] > 0.01].tolist():
            if self.chances[leader] >= 1 - fdr:
                found.append((np.array([leader]), float(self.chances[leader])))
            elif free[leader]:
                members, chance = self.grown(leader, free, 1 - fdr / 2)
                if chance > min(EVEN, 1 - fdr):
                    found.append((members, chance))
                    free[members] = False
        found.sort(key=lambda each: -each[1])
        errors = np.cumsum([1 - chance for _, chance in found])
        return found[: np.count_nonzero(errors <= fdr * np.arange(1, len(found) + 1))]
