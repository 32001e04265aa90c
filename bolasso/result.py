"""The outcome of one selection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bolasso.arrays import Floats, Mask
from bolasso.choice import Choice
from bolasso.dataset import Dataset
from bolasso.record import Record
from bolasso.refit import Refit


@dataclass(frozen=True)
class Note:
    """Something to know when reading a result. Estimators also warn of all but level "info"."""

    text: str
    level: Literal["info", "warning", "convergence"] = "info"

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A selection, with the record that it was read from."""

    names: tuple[str, ...]
    seed: int
    data: Dataset
    record: Record
    choice: Choice
    refit: Refit
    notes: tuple[Note, ...] = ()

    @property
    def alphas(self) -> Floats:
        return self.record.alphas

    @property
    def alpha(self) -> float:
        """The winning alpha. Infinite if the empty model won and no alpha on the grid gave it."""
        index = self.choice.alpha_index
        return np.inf if index is None else float(self.alphas[index])

    @property
    def threshold(self) -> float | None:
        return self.choice.threshold

    @property
    def support(self) -> Mask:
        return np.isin(np.arange(len(self.names)), self.choice.columns)

    @property
    def selected(self) -> list[str]:
        """The selected variables' names, in column order."""
        return [self.names[column] for column in self.choice.columns]

    @property
    def frequency(self) -> Floats:
        """Each variable's selection frequency at the winning alpha."""
        index = self.choice.alpha_index
        return np.zeros(len(self.names)) if index is None else self.record.frequencies[index]

    @property
    def intersection(self) -> list[str]:
        """The variables that every replicate selects at the winning alpha."""
        return [self.names[column] for column in np.flatnonzero(self.frequency == 1)]

    @property
    def coef(self) -> Floats:
        """The unpenalized refit, in the data's units: (p,)."""
        return self._restored()[0]

    @property
    def intercept(self) -> float:
        return float(self._restored()[1])

    def _restored(self) -> tuple[Floats, Floats]:
        coef = np.zeros(len(self.names))
        coef[self.refit.support] = self.refit.coef
        return self.data.scaling.restore(coef, self.refit.intercept)

    def __repr__(self) -> str:
        threshold = "" if self.threshold is None else f" and threshold {self.threshold:g}"
        frequency, coef = self.frequency, self.coef
        width = max(map(len, self.selected), default=0)
        lines = [
            f"{self.refit.k} of {len(self.names)} variables selected at alpha {self.alpha:.4g}"
            f"{threshold}, from {self.record.n_replicates} replicates",
            *(
                f"  {self.names[j]:<{width}}  frequency {frequency[j]:.2f}  coef {coef[j]:.4g}"
                for j in self.choice.columns
            ),
            f"Strict intersection: {', '.join(self.intersection) or 'empty'}",
            *(f"Note: {note}" for note in self.notes),
        ]
        return "\n".join(lines)
