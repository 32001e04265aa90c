"""What the built-in solvers share: they solve whole batches, and a path is a batch of one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from bolasso.base.solver import Solver
from bolasso.core.arrays import Floats
from bolasso.core.dataset import Dataset
from bolasso.core.record import Record
from bolasso.core.replicates import Batch

from ._kernel import Recorder


class BatchSolver(Solver, ABC):
    @abstractmethod
    def run(self, data: Dataset, batch: Batch) -> Iterable[Recorder]:
        """Solve replicates that share the design of `data`."""

    def solve(self, data: Dataset) -> tuple[Floats, Floats]:
        record = _collect(data, self.run(data, Batch(size=1)))
        return record.coef.toarray(), record.intercept[0]

    def solve_batch(self, data: Dataset, batch: Batch) -> Record:
        if type(self).solve is not BatchSolver.solve:  # a subclass's own solve takes precedence
            return super().solve_batch(data, batch)
        if batch.designs is None:
            return _collect(data, self.run(data, batch))
        parts: list[Recorder] = []
        for i, design in enumerate(batch.designs):
            replicate = batch[i]
            response = replicate.responses(data)
            alone = replace(replicate, response=response, residual_rows=None, residual_factors=None)
            parts += self.run(replace(data, X=np.asfortranarray(design)), alone)
        return _collect(data, parts)


def _collect(data: Dataset, recorders: Iterable[Recorder]) -> Record:
    parts = [recorder.arrays() for recorder in recorders]
    values, columns, counts, *verdicts = (
        arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
        for arrays in zip(*parts, strict=True)
    )
    starts = np.zeros(len(counts) + 1, dtype=np.int32 if len(values) < 2**31 else np.int64)
    np.cumsum(counts, out=starts[1:])
    d = data.loss.outputs
    coef = sparse.csr_array((values, columns, starts), shape=(len(counts), data.p * d))
    intercept, violation, certified = (each.reshape(-1, len(data.alphas)) for each in verdicts)
    if d == 1:
        return Record(data.alphas, coef, intercept, violation, certified)
    intercept = intercept.reshape(*certified.shape, d)
    return Record.of_outputs(data.alphas, coef, intercept, violation, certified)
