"""The working model of scores that vary more than the loss says."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from bolasso.core.arrays import Floats


def discounted(gram: Floats, pull: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """The model in which each score has `1 + excess` times its variance.

    The noise is given a random part along each such column, and that part is integrated out.
    Columns that are alike pass their parts on to each other, so they share them.
    """
    noisy = np.flatnonzero((excess > 0.05) & (gram.diagonal() > 0))
    if not len(noisy):
        return gram, pull
    block, excess = gram[np.ix_(noisy, noisy)], excess[noisy]
    sizes = block.diagonal()
    overlap = (block**2 / np.outer(sizes, sizes) * np.minimum(excess / excess[:, None], 1)).sum(1)
    factor = linalg.cholesky(block + np.diag(sizes * overlap / excess), lower=True)
    parts = linalg.solve_triangular(factor, np.column_stack([gram[noisy], pull[noisy]]), lower=True)
    return gram - parts[:, :-1].T @ parts[:, :-1], pull - parts[:, :-1].T @ parts[:, -1]
