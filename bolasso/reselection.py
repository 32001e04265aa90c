"""Reading a finished record again, under other settings."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import NoReturn

import numpy as np

from bolasso.arrays import Integers
from bolasso.base.resampler import Resampler
from bolasso.engine import conclude
from bolasso.errors import InputError
from bolasso.method import Method
from bolasso.resampling import Resampled
from bolasso.result import Result
from bolasso.specs import Spec, resolve


def reselect(
    result: Result,
    rule: Spec | None,
    threshold: float | None,
    alpha: Spec | float | None,
    n_replicates: int | None,
) -> Result:
    if threshold is not None:
        if rule is not None:
            raise InputError("give a rule or a threshold, not both.")
        rule = {"name": "threshold", "threshold": threshold}
    if isinstance(alpha, Real):
        alpha = _on_grid(result, float(alpha))
    record = result.record if n_replicates is None else result.record.first(n_replicates)
    given = {"rule": rule, "alpha": alpha, "n_replicates": n_replicates}
    changes = {key: value for key, value in given.items() if value is not None}
    solved = {"resampler": _resampler(result), "solver": result.data.solver}
    method = Method.of(**{**result.settings, **changes, **solved})
    resampled = Resampled(record, result.flat)
    found = conclude(method, result.data, resampled, result.labels, result.seed, _refuse)
    return replace(found, settings=result.settings | {k: method.description[k] for k in changes})


def _resampler(result: Result) -> Resampler:
    """The scheme, for a rule that asks about it. Its plugin need not be at hand any more."""
    try:
        return resolve(Resampler, result.settings["resampler"])
    except InputError:
        return Resampler()


def _on_grid(result: Result, alpha: float) -> float:
    nearest = float(result.alphas[np.argmin(abs(result.alphas - alpha))])
    if not np.isclose(nearest, alpha, rtol=1e-9, atol=0):
        raise InputError(f"alpha {alpha!r} is not on the grid. The nearest is {nearest!r}.")
    return nearest


def _refuse(rows: Integers) -> NoReturn:
    raise InputError(
        'this criterion needs new solves. Fit again, or give another, such as alpha="ebic".'
    )
