"""The base class of Lasso solvers."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bolasso.core.certificate import certify
from bolasso.core.record import Record
from bolasso.core.replicates import Batch
from bolasso.core.threads import check_interrupt
from bolasso.errors import PluginError, SettingError
from bolasso.plugins.component import Component

if TYPE_CHECKING:
    from bolasso.core.arrays import Floats
    from bolasso.core.dataset import Dataset


class Solver(Component):
    """Solves the Lasso along a grid of alphas. Subclass it, set `name` and write `solve`."""

    kind: ClassVar[str] = "solver"
    hook: ClassVar[str] = "bolasso_solvers"

    def solve(self, data: Dataset) -> tuple[Floats, Floats]:
        """The coefficients (n_alphas, p) and intercepts (n_alphas,) along `data.alphas`.

        The framework checks the optimality conditions of what is returned.
        """
        raise PluginError(f"{self.title()} defines no solve(data) method.")

    def check(self, data: Dataset) -> None:
        """Raise ValueError if the solver cannot fit these data, such as for their loss."""

    def knots(self, data: Dataset) -> Floats:
        """The alphas at which the exact path bends, in descending order."""
        raise SettingError(f'{self.title()} does not find knots. Use solver="homotopy".')

    def batch_size(self, data: Dataset) -> int:
        """How many replicates to solve at a time. It must depend on nothing but `data`."""
        return 8

    def solve_batch(self, data: Dataset, batch: Batch) -> Record:
        """Solve every replicate of `batch`. Override this to share work between them."""
        return Record.join([self._solve_replicate(data, batch[i]) for i in range(batch.size)])

    def solve_original(self, data: Dataset) -> Record:
        """The path on the data themselves, as a record of one replicate."""
        return self.solve_batch(data, Batch(size=1))

    def _solve_replicate(self, data: Dataset, replicate: Batch) -> Record:
        """Write the replicate out as plain problems: one, or one per alpha if they differ."""
        responses, penalties = replicate.responses(data)[0], replicate.penalties(data)[0]
        weights = replicate.row_weights(data)[0]
        X = data.X if replicate.designs is None else replicate.designs[0]
        varies = len(responses) > 1 or len(penalties) > 1
        coef = np.zeros((len(data.alphas), data.p))
        intercept, violation = np.zeros((2, len(data.alphas)))
        certified = np.zeros(len(data.alphas), dtype=bool)
        for a in range(len(data.alphas) if varies else 1):
            check_interrupt()
            part = slice(a, a + 1) if varies else slice(None)
            penalty = penalties[a % len(penalties)]
            free = np.flatnonzero(np.isfinite(penalty))
            problem = replace(
                data,
                X=X if len(free) == data.p else X[:, free],
                y=responses[a % len(responses)],
                weights=weights * data.n,
                alphas=data.alphas[part],
                penalty_factor=penalty[free],
                columns=data.columns[free],
                allowed=None,
                trusted=None,
            )
            slopes, intercept[part] = self._solve_checked(problem)
            coef[part, free] = slopes
            violation[part], certified[part] = certify(problem, slopes, intercept[part])
        return Record.of_path(data.alphas, coef, intercept, violation, certified)

    def _solve_checked(self, problem: Dataset) -> tuple[Floats, Floats]:
        shapes = (len(problem.alphas), problem.p), (len(problem.alphas),)
        if problem.p == 0:
            return np.zeros(shapes[0]), np.full(shapes[1], problem.null_intercept)
        with self.blamed():
            answer = self.solve(problem)
        found = tuple(map(np.shape, answer)) if isinstance(answer, tuple) else type(answer).__name__
        if found != shapes:
            raise PluginError(
                f"{self.title()} must return (coef, intercept) of shapes {shapes}, not {found}."
            )
        return np.asarray(answer[0], dtype=float), np.asarray(answer[1], dtype=float)
