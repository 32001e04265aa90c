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


def expected_false_unpaired(p: int, q: int, cutoff: float, count: int) -> float:
    """The bound for `count` half-samples that are drawn independently of each other.

    The first bound is about a variable's probability t of being selected, which a few half-samples
    only estimate. What holds is E[t] <= theta and, from its proof, E[(2t - 1)+] <= theta^2. So any
    a t + b (2t - 1)+ above the chance of reaching the cutoff bounds that by a theta + b theta^2.
    """
    theta = q / p
    a, b = _envelopes(count, max(ceil(count * cutoff - 1e-9), 1))
    return max(q * theta / (2 * cutoff - 1), q * float(np.min(a + b * theta)))


@cache
def _envelopes(count: int, votes: int) -> tuple[Floats, Floats]:
    """Pairs a, b with a t + b (2t - 1)+ >= P(Binomial(count, t) >= votes) for every t."""
    from scipy import special  # slow to import

    t = np.arange(1, 4001) / 4000
    reach, high = special.bdtrc(votes - 1, count, t), t > 0.5
    lowest, highest = (reach / t)[~high].max(), (reach / t).max()
    a = lowest + (highest - lowest) * np.append(0, np.geomspace(1e-6, 1, 120))
    b = (reach[high] - np.outer(a, t[high])) / (2 * t[high] - 1)
    return a, np.maximum(b.max(axis=1), 0)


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

    # A root needs k above twice the mean, which `least` is. For k = least - 1 the tail is the
    # last mass alone, and that is largest at the law where k = least takes over.
    ends = {k: optimize.brentq(shortfall, -40, 40, args=(k,)) for k in range(least, size + 1)}
    best = max(tail(log_a, k) for k, log_a in ends.items())
    for k in range(least, size):
        if ends[k + 1] < ends[k]:
            inner = optimize.minimize_scalar(
                lambda log_a, k=k: -tail(log_a, k), bounds=(ends[k + 1], ends[k])
            )
            best = max(best, -inner.fun)
    return best
