"""The base class of generators of synthetic data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy import sparse

from bolasso.base.loss import loss_named
from bolasso.core.arrays import Floats, Mask, Matrix
from bolasso.errors import PluginError
from bolasso.plugins.component import Component


@dataclass(frozen=True, eq=False)
class Truth:
    """A design, and the model that gives its response.

    Attributes
    ----------
    X : (n, p)
    coef : (p,)
        The true loadings. Their non-zeros are the relevant variables. For the multinomial loss
        they are (classes, p).
    sigma : float
        The standard deviation of Gaussian noise, for the squared loss.
    draw_design : callable, optional
        Draws another design from the same distribution, given a random generator.
    draw_noise : callable, optional
        Draws noise of another kind, given a design and a random generator. It is scaled by sigma.
    loss : str
        If the loss has a distribution of its own, as "logistic" has, the response follows it.
    offset : (n,), optional
        Added to the linear predictor of a response, and given to the methods.
    factors : sequence of p names, optional
        Columns with the same name form one factor, which `whole_factors` selects as a whole.
    """

    X: Matrix
    coef: Floats
    sigma: float = 1.0
    draw_design: Callable[[Generator], Matrix] | None = None
    draw_noise: Callable[[Matrix, Generator], Floats] | None = None
    loss: str = "squared"
    offset: Floats | None = None
    factors: Sequence[str] | None = None

    @property
    def relevant(self) -> Mask:
        """The variables with a true loading: (p,)."""
        return np.asarray(np.atleast_2d(self.coef).any(axis=0))

    def linear_predictor(self, X: Matrix) -> Floats:
        """Without the offset. Several classes are in the contrasts that their loss takes."""
        if np.ndim(self.coef) == 1:
            return np.asarray(X @ self.coef)
        basis = loss_named(self.loss).reported(np.eye(len(self.coef) - 1))
        return np.asarray(X @ (basis @ self.coef).T)

    def mean(self, X: Matrix) -> Floats:
        return loss_named(self.loss).mean(self.linear_predictor(X))

    def respond(self, X: Matrix, rng: Generator) -> Floats:
        """Draw a response for this design."""
        loss, eta = loss_named(self.loss), self.linear_predictor(X)
        eta = eta if self.offset is None else eta + self.offset
        if (response := loss.draw(eta, rng)) is not None:
            return response
        mean = loss.mean(eta)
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
        several = loss_named(truth.loss).outputs > 1
        if len(design) != 2 or coef[several:] != design[1:] or design[0] < 2 or design[1] < 1:
            raise PluginError(
                f"{self.title()} must give X of shape (n, p) and coef of shape "
                f"{'(classes, p)' if several else '(p,)'}, not {design} and {coef}."
            )
        for key, length in (("offset", design[0]), ("factors", design[1])):
            if (given := getattr(truth, key)) is not None and np.shape(given) != (length,):
                raise PluginError(
                    f"{self.title()} must give {key} of length {length}, not {np.shape(given)}."
                )
        cells = truth.X.data if sparse.issparse(truth.X) else truth.X
        if not (np.isfinite(cells).all() and np.isfinite(truth.coef).all()):
            raise PluginError(f"{self.title()} gave NaN or infinite values.")
        return truth
