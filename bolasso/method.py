"""The settings of one selection, checked and resolved."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from bolasso.arrays import Floats
from bolasso.base.component import Component
from bolasso.base.criterion import Criterion
from bolasso.base.resampler import Resampler
from bolasso.base.rule import Rule
from bolasso.base.solver import Solver
from bolasso.errors import SettingError
from bolasso.grid import check_grid
from bolasso.losses import Loss, loss_named
from bolasso.specs import resolve


@dataclass(frozen=True, eq=False)
class Method:
    """Everything that decides a selection, apart from the data and the seed."""

    resampler: Resampler
    rule: Rule
    solver: Solver
    criterion: Criterion
    #: A fixed alpha. The criterion then only chooses among the rule's candidates there.
    alpha: float | None
    alphas: int | Floats
    n_replicates: int
    standardize: bool
    fit_intercept: bool
    loss: Loss

    @classmethod
    def of(
        cls,
        *,
        resampler: object,
        rule: object,
        solver: object,
        n_replicates: object,
        alpha: object,
        alphas: object,
        standardize: object,
        fit_intercept: object,
        loss: object = "squared",
    ) -> Method:
        """Check settings as a user gives them. A SettingError's keys start with the setting."""
        fixed = _fixed_alpha(alpha)
        if not isinstance(n_replicates, Integral) or n_replicates is True or int(n_replicates) < 1:
            raise SettingError(
                f"n_replicates must be a whole number from 1, not {n_replicates!r}.",
                ("n_replicates",),
            )
        return cls(
            resampler=_component("resampler", Resampler, resampler),
            rule=_component("rule", Rule, rule),
            solver=_component("solver", Solver, solver),
            criterion=_component("alpha", Criterion, alpha if fixed is None else "ebic"),
            alpha=fixed,
            alphas=check_grid(alphas),
            n_replicates=int(n_replicates),
            standardize=_flag("standardize", standardize),
            fit_intercept=_flag("fit_intercept", fit_intercept),
            loss=loss_named(loss),
        )


def _component(key: str, kind: type[Component], spec: object) -> Any:
    try:
        return resolve(kind, spec)
    except SettingError as error:
        raise SettingError(str(error), (key, *error.keys)) from None


def _fixed_alpha(alpha: object) -> float | None:
    if not isinstance(alpha, Real):
        return None
    if isinstance(alpha, bool) or not 0 < float(alpha) < np.inf:
        raise SettingError(
            f'alpha must be a criterion, such as "ebic", or a number above 0, not {alpha!r}.',
            ("alpha",),
        )
    return float(alpha)


def _flag(key: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise SettingError(f"{key} must be true or false, not {value!r}.", (key,))
    return bool(value)
