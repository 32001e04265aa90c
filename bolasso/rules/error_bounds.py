"""Bounds on the expected number of false selections in stability selection.

They follow Meinshausen and Buehlmann (2010), Theorem 1, and Shah and Samworth (2013),
Theorem 2 and equation (8).
"""

from __future__ import annotations

from functools import cache
from math import ceil
from typing import Literal, TypeAlias

import numpy as np

from bolasso.core.arrays import Floats

BoundName: TypeAlias = Literal["meinshausen-buehlmann", "unimodal", "r-concave"]


def expected_false(bound: BoundName, p: int, q: int, cutoff: float, pairs: int) -> float:
    """The bound, where each of 2 * `pairs` half-samples selects at most q of p variables.

    Where the conditions of a sharper bound fail, the first one, which needs none, is given.
    """
    theta = q / p
    plain = q * theta / (2 * cutoff - 1)
    if bound == "meinshausen-buehlmann":
        return plain
    # Frequencies are multiples of 1 / (2 * pairs), so the cutoff acts as the next one up.
    votes = ceil(2 * pairs * cutoff - 1e-9)
    if bound == "unimodal":
        return min(plain, q * theta * _unimodal_factor(theta, votes, pairs))
    both_halves = _r_concave_tail(theta**2, votes - pairs, pairs, -1 / 2)
    return min(plain, p * both_halves, p * _r_concave_tail(theta, votes, 2 * pairs, -1 / 4))


def _unimodal_factor(theta: float, votes: int, pairs: int) -> float:
    cutoff, step = votes / (2 * pairs), 1 / (2 * pairs)
    lowest = 0.5 + min(theta**2, step + 0.75 * theta**2)
    if theta**2 > 1 / 3 or cutoff <= lowest or votes < pairs + 2:
        return np.inf
    if cutoff <= 0.75:
        return 1 / (2 * (2 * cutoff - 1 - step))
    return 4 * (1 - cutoff + step) / (1 + 2 * step)


@cache
def _r_concave_tail(share: float, least: int, size: int, r: float) -> float:
    """The largest P(X >= least) for r-concave X on 0..size with a mean of at most share * size.

    The extreme law has masses (a + i)^(1/r) on 0..k, and at k + 1 what gives it that mean.
    """
    from scipy import optimize  # slow to import

    mean = share * size
    if least <= ceil(2 * mean):
        return 1.0

    def masses(log_a: float, k: int) -> Floats:
        return np.asarray((1 + np.arange(k + 1) / np.exp(log_a)) ** (1 / r))

    def shortfall(log_a: float, k: int) -> float:
        return float(masses(log_a, k) @ (mean - np.arange(k + 1)))

    def tail(log_a: float, k: int) -> float:
        body, last = masses(log_a, k), shortfall(log_a, k) / (k + 1 - mean)
        return float((body[least:].sum() + last) / (body.sum() + last))

    ends = {k: optimize.brentq(shortfall, -40, 40, args=(k,)) for k in range(least - 1, size + 1)}
    best = max(tail(log_a, k) for k, log_a in ends.items())
    for k in range(least - 1, size):
        if ends[k + 1] < ends[k]:
            inner = optimize.minimize_scalar(
                lambda log_a, k=k: -tail(log_a, k), bounds=(ends[k + 1], ends[k])
            )
            best = max(best, -inner.fun)
    return best
