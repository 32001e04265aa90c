"""What a user should be told about a selection."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bolasso.arrays import Floats
from bolasso.certificate import describe_misses
from bolasso.errors import listing
from bolasso.result import Note, Result

#: A column is reported if it is constant in at least this share of the replicates.
_OFTEN_FLAT = 0.05


def notes_on(result: Result, flat: Floats) -> tuple[Note, ...]:
    return (
        *_misses(result),
        *_constants(result),
        *_twins(result),
        *_rare(result, flat),
        *_nothing_selected(result),
    )


def _misses(result: Result) -> Iterator[Note]:
    if message := describe_misses(result.record.certified):
        yield Note(f"{message} They are left out of the frequencies.", "convergence")


def _constants(result: Result) -> Iterator[Note]:
    if len(constant := result.data.scaling.constant):
        names = listing(result.names[column] for column in constant)
        yield Note(f"Constant columns cannot be selected: {names}.")


def _twins(result: Result) -> Iterator[Note]:
    support = result.support
    for selected in (True, False):
        groups = [
            " = ".join(result.names[column] for column in group)
            for group in result.data.scaling.twins
            if support[group[0]] == selected
        ]
        if groups:
            yield Note(
                f"{'Selected columns have identical twins' if selected else 'Identical columns'}"
                f", up to sign and units: {listing(groups, limit=20)}. The data cannot tell them "
                "apart, so the first of each group stands for it.",
                "warning" if selected else "info",
            )


def _rare(result: Result, flat: Floats) -> Iterator[Note]:
    order = np.argsort(-flat, kind="stable")[: np.count_nonzero(flat >= _OFTEN_FLAT)]
    if len(order):
        shares = listing(f"{result.names[column]} ({flat[column]:.0%})" for column in order)
        yield Note(
            f"Some columns vary in so few rows that they are constant in many replicates: {shares}."
            ' Those replicates cannot select them. The "residuals" resampler keeps every row.',
            "warning",
        )


def _nothing_selected(result: Result) -> Iterator[Note]:
    data = result.data
    if result.refit.k > len(data.unpenalized):
        return
    if data.fit_intercept and np.ptp(data.y) == 0:
        yield Note("No variable was selected: the response is constant.")
        return
    # Low on the grid every variable is selected, so look only at its sparse upper part.
    frequencies = np.nan_to_num(result.record.frequencies) * (data.penalty_factor > 0)
    sparse_part = frequencies.sum(axis=1) <= max(1.0, np.sqrt(data.p))
    sparse_part[0] = True
    best = frequencies[sparse_part].max(axis=0)
    leaders = [column for column in np.argsort(-best, kind="stable")[:3] if best[column] > 0]
    shares = ", ".join(f"{result.names[column]} ({best[column]:.2f})" for column in leaders)
    yield Note(
        "No variable was selected."
        + (f" The best frequencies among sparse models were: {shares}." if shares else "")
    )
