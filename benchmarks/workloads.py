"""The speed workloads: Gaussian columns with correlation rho^|i-j| and a sparse signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.signal import lfilter

from bolasso import lasso_path
from bolasso.core.arrays import Floats, Matrix

N_ALPHAS = 50


@dataclass(frozen=True, eq=False)
class Problem:
    X: Matrix
    y: Floats
    alphas: Floats
    loss: str = "squared"

    @cached_property
    def fitted(self) -> Floats:
        """The Lasso's fit at each alpha. Peers get it for free in the residual bootstrap."""
        path = lasso_path(self.X, self.y, self.alphas)
        return path.coef @ self.X.T + path.intercept[:, None]


@dataclass(frozen=True)
class Workload:
    name: str
    n: int
    p: int
    k: int
    rho: float
    snr: float
    #: The grid ends at this share of alpha_max.
    ratio: float
    replicates: int
    loss: str = "squared"
    #: The share of non-zeros. Sparse columns are independent, and are not centred.
    density: float = 1.0

    @property
    def schemes(self) -> tuple[str, ...]:
        return (
            ("pairs", "residuals") if self.loss == "squared" and self.density == 1 else ("pairs",)
        )

    def design(self, rng: np.random.Generator) -> Matrix:
        if self.density < 1:
            draw = {"density": self.density, "rng": rng, "data_sampler": rng.standard_normal}
            X = sparse.random_array((self.n, self.p), format="csc", **draw)
            spreads = np.sqrt((X**2).mean(axis=0) - X.mean(axis=0) ** 2)
            X.data /= spreads.repeat(np.diff(X.indptr))
            return X
        X = rng.standard_normal((self.n, self.p))
        X[:, 1:] *= np.sqrt(1 - self.rho**2)
        for rows in np.array_split(X, 20):  # in place, so that a fit sets the peak of memory
            rows[:] = lfilter([1], [1, -self.rho], rows, axis=1)
        X -= X.mean(axis=0)
        X /= np.sqrt(np.einsum("ij,ij->j", X, X) / self.n)
        return X

    def problem(self, seed: int = 0) -> Problem:
        """For the logistic loss, the response is whether the noisy signal is positive."""
        rng = np.random.default_rng(seed)
        X = self.design(rng)
        loadings = rng.choice([-1, 1], self.k) * rng.uniform(1 / 3, 1, self.k)
        signal = X[:, rng.choice(self.p, self.k, replace=False)] @ loadings
        y = signal + rng.standard_normal(self.n) * signal.std() / np.sqrt(self.snr)
        y = (y > 0).astype(float) if self.loss == "logistic" else y
        alpha_max = abs(X.T @ (y - y.mean())).max() / self.n
        return Problem(X, y, alpha_max * np.geomspace(1, self.ratio, N_ALPHAS), self.loss)


WORKLOADS = {
    workload.name: workload
    for workload in (
        Workload("paper-low", 1024, 16, 8, 0.5, 10, 1e-3, 512),
        Workload("paper-high", 64, 128, 8, 0.0, 10, 2e-2, 512),
        Workload("tall", 20000, 200, 20, 0.5, 3, 1e-3, 128),
        Workload("omics", 100, 5000, 10, 0.5, 5, 5e-2, 128),
        Workload("large", 1000, 10000, 30, 0.5, 3, 5e-2, 64),
        Workload("logistic-omics", 100, 5000, 10, 0.5, 5, 5e-2, 128, "logistic"),
        Workload("logistic-tall", 5000, 200, 20, 0.5, 3, 1e-3, 48, "logistic"),
        Workload("sparse", 20_000, 100_000, 30, 0.0, 3, 5e-2, 16, density=1e-3),
    )
}
