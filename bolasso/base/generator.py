"""The base class of generators of synthetic data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy import sparse

from bolasso.base.loss import loss_named
from bolasso.core.arrays import Floats, Matrix
from bolasso.errors import PluginError
from bolasso.plugins.component import Component


@dataclass(frozen=True, eq=False)
class Truth:
    """A design, and the model that gives its response.

    Attributes
    ----------
    X : (n, p)
    coef : (p,)
        The true loadings. Their non-zeros are the relevant variables.
    sigma : float
        The standard deviation of Gaussian noise, for the squared loss.
    draw_design : callable, optional
        Draws another design from the same distribution, given a random generator.
    draw_noise : callable, optional
        Draws noise of another kind, given a design and a random generator. It is scaled by sigma.
    loss : str
        With "logistic" or "poisson", the response follows that distribution.
    """

    X: Matrix
    coef: Floats
    sigma: float = 1.0
    draw_design: Callable[[Generator], Matrix] | None = None
    draw_noise: Callable[[Matrix, Generator], Floats] | None = None
    loss: str = "squared"

    def mean(self, X: Matrix) -> Floats:
        return loss_named(self.loss).mean(X @ self.coef)

    def respond(self, X: Matrix, rng: Generator) -> Floats:
        """Draw a response for this design."""
        if (response := loss_named(self.loss).draw(X @ self.coef, rng)) is not None:
            return response
        mean = self.mean(X)
        if self.draw_noise is None:
            return mean + self.sigma * rng.standard_normal(len(mean))
        return mean + self.sigma * self.draw_noise(X, rng)


class DataGenerator(Component):
    """Makes data with a known truth. Subclass it, set `name` and write `generate`."""

    kind: ClassVar[str] = "generator"
    hook: ClassVar[str] = "bolasso_generators"

    def generate(self, rng: Generator) -> Truth:
        """Draw a design and its true model, taking all randomness from `rng`."""
        raise PluginError(f"{self.title()} defines no generate(rng) method.")

    def truth(self, rng: Generator) -> Truth:
        """What `generate` returns, checked."""
        with self.blamed():
            truth: object = self.generate(rng)
        if not isinstance(truth, Truth):
            raise PluginError(f"{self.title()} must return a Truth, not {type(truth).__name__}.")
        design, coef = np.shape(truth.X), np.shape(truth.coef)
        if len(design) != 2 or coef != design[1:] or design[0] < 2 or design[1] < 1:
            raise PluginError(
                f"{self.title()} must give X of shape (n, p) and coef of shape (p,), "
                f"not {design} and {coef}."
            )
        cells = truth.X.data if sparse.issparse(truth.X) else truth.X
        if not (np.isfinite(cells).all() and np.isfinite(truth.coef).all()):
            raise PluginError(f"{self.title()} gave NaN or infinite values.")
        return truth
