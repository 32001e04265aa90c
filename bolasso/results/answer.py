"""A selection in the user's names and units."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bolasso.base.resampler import Resampler
from bolasso.core.arrays import Floats, Mask, Matrix
from bolasso.core.messages import Note
from bolasso.core.threads import single_threaded_blas
from bolasso.engine.preparation import DESIGN_CHECKS
from bolasso.engine.solves import Selection
from bolasso.errors import InputError, SelectionWarning
from bolasso.inference.averaging import averaged_fit
from bolasso.inference.evidence import Evidence, Weighed
from bolasso.inference.signals import DEFAULT_FDR, Signal
from bolasso.inference.weighing import weigh
from bolasso.plugins.specs import resolve


@dataclass(frozen=True)
class Labels:
    """The words that go with the data."""

    names: tuple[str, ...]
    #: The table's column behind each variable; an indicator's differs from its name.
    sources: tuple[str, ...]
    target: str = "y"
    #: For the logistic loss. The second is the one whose probability is modelled.
    classes: tuple[str, ...] | None = None
    #: What was done to the table.
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class _Labelled:
    """As the last base of a dataclass, this puts its field first."""

    labels: Labels


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Selection, _Labelled):
    """What plots, reports and checks read. The public `Result` adds what needs those layers."""

    notes: tuple[Note, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return self.labels.names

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
        return self.choice.proposal.threshold

    @property
    def support(self) -> Mask:
        support = np.zeros(len(self.names), dtype=bool)
        support[self.choice.columns] = True
        return support

    @property
    def selected(self) -> list[str]:
        """The selected variables' names, in column order."""
        return self._named(self.support)

    @property
    def frequencies(self) -> Floats:
        """Each variable's selection frequency at each alpha: (n_alphas, p)."""
        return self.choice.proposal.frequencies_in(self.record)

    @cached_property
    def frequency(self) -> Floats:
        """Each variable's selection frequency at the winning alpha."""
        index = self.choice.alpha_index
        return self.support * 1.0 if index is None else self.frequencies[index].copy()

    @property
    def intersection(self) -> list[str]:
        """The variables that every replicate selects at the winning alpha."""
        return self._named(self.frequency == 1)

    @cached_property
    def lasso_supports(self) -> Mask:
        """What the plain Lasso selects on the full data at each alpha: (n_alphas, p)."""
        with single_threaded_blas():
            return np.asarray(self.data.lasso.coef.astype(bool).toarray())

    @property
    def lasso(self) -> list[str]:
        """The variables that the plain Lasso selects at the winning alpha."""
        index = self.choice.alpha_index
        return self._named(self.support if index is None else self.lasso_supports[index])

    @property
    def coef(self) -> Floats:
        """The unpenalized refit, in the data's units: (p,)."""
        return self._restored()[0]

    @property
    def intercept(self) -> float:
        return float(self._restored()[1])

    @property
    def scheme(self) -> Resampler:
        """The resampler, for what asks about it. Its plugin need not be at hand any more."""
        try:
            return resolve(Resampler, self.settings["resampler"])
        except InputError:
            return Resampler()

    @property
    def fdr(self) -> float | None:
        """The false discovery rate that the selection aims at, if it does."""
        proposal = self.choice.proposal
        return proposal.facts["fdr"] if isinstance(proposal, Weighed) else None

    @cached_property
    def evidence(self) -> Evidence:
        """What the probabilities are read from. With `fdr`, its notes are among the result's."""
        if isinstance(proposal := self.choice.proposal, Weighed):
            return proposal.evidence
        return weigh(self.data, self.record, self.scheme.ordered)

    def _heeded(self) -> Evidence:
        """The evidence. If it is weighed only now, what calls for care is a warning."""
        if "evidence" not in vars(self) and self.fdr is None:
            for note in self.evidence.notes:
                if note.level != "info":
                    warnings.warn(note.text, _category(note), stacklevel=3)
        return self.evidence

    @property
    def probability(self) -> Floats:
        """The probability that each variable belongs: (p,). It is computed when first asked for."""
        return self._heeded().probability

    @property
    def signals(self) -> list[Signal]:
        """The discoveries at the selection's `fdr`, or else at 0.1, the likeliest first."""
        return [
            Signal(tuple(self.names[j] for j in each.columns), each.probability, each.columns)
            for each in self._heeded().discoveries(self.fdr or DEFAULT_FDR)
        ]

    def _named(self, mask: Mask) -> list[str]:
        return [self.names[column] for column in np.flatnonzero(mask)]

    def _restored(self) -> tuple[Floats, Floats]:
        coef = np.zeros(len(self.names))
        coef[self.refit.support] = self.refit.coef
        return self.data.scaling.restore(coef, self.refit.intercept)

    def predict(self, X: Matrix, *, bagged: bool = False, averaged: bool = False) -> Floats:
        """The expected response: for two classes, the probability of the second.

        It comes from the refit or, if `bagged`, is the mean over the replicates' Lasso fits at
        the winning alpha. If `averaged`, it comes from the mean over all plausible models.
        """
        X, index = self._checked(X), self.choice.alpha_index
        if averaged:
            if bagged:
                raise InputError("a prediction is bagged or averaged, not both.")
            coef, level = averaged_fit(self.data, self.record, self._heeded())
            return self.data.loss.mean(X @ coef + level)
        if not bagged or index is None:
            return self.data.loss.mean(X @ self.coef + self.intercept)
        solutions, scaling = self.record.at(index), self.data.scaling
        used = np.unique(solutions.indices)
        coef = solutions[:, used].toarray() * scaling.factor[used]
        levels = self.record.intercept[self.record.certified[:, index], index]
        eta = X[:, used] @ coef.T + (levels - coef @ scaling.offset[used])
        return np.asarray(self.data.loss.mean(eta).mean(axis=1))

    def _checked(self, X: Matrix) -> Matrix:
        from sklearn.utils import check_array  # slow to import

        columns = tuple(getattr(X, "columns", ()))
        if columns != self.names and sorted(map(str, columns)) == sorted(self.names):
            raise InputError("the columns of X must be in the order that they had in the fit.")
        X = check_array(X, **DESIGN_CHECKS)
        if X.shape[1] != len(self.names):
            raise InputError(f"X has {X.shape[1]} columns, and the fit had {len(self.names)}.")
        return X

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
            *(f"Note: {note}" for note in (*self.labels.notes, *self.notes)),
        ]
        return "\n".join(lines)


def _category(note: Note) -> type[Warning]:
    from sklearn.exceptions import ConvergenceWarning

    return ConvergenceWarning if note.level == "convergence" else SelectionWarning
