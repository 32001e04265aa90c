"""The settings that every interface takes, and their defaults, fixed or following from the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from bolasso.base.loss import loss_named
from bolasso.base.resampler import Resampler
from bolasso.core.messages import Note, subject
from bolasso.engine.method import Method
from bolasso.errors import SettingError, suggestion
from bolasso.plugins.registry import installed
from bolasso.plugins.specs import Spec

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bolasso.core.arrays import Floats, Mask
    from bolasso.results.answer import Labels


@dataclass(eq=False, repr=False, kw_only=True)
class Penalty:
    """The settings that stability selection shares with the Bolasso."""

    l1_ratio: float = 1.0
    penalty_factor: ArrayLike | Mapping[str, float] | None = None


@dataclass(eq=False, repr=False)
class Settings(Penalty):
    """The Bolasso's settings. The estimators inherit them as parameters, in this order."""

    resampler: Spec | None = None
    rule: Spec = "auto"
    solver: Spec = "cd"
    n_replicates: int = 128
    alpha: Spec | float = "ebic"
    alphas: int | ArrayLike = 50
    standardize: bool = True
    fit_intercept: bool = True
    fdr: float | None = field(default=None, kw_only=True)


DEFAULTS = asdict(Settings())


def default_loss(y: ArrayLike) -> str:
    """Logistic for text and for two distinct values, and otherwise squared."""
    values = np.ravel(y)
    labels = values.dtype.kind in "US" or isinstance(values[0], str)
    return "logistic" if labels or len(set(values.tolist())) == 2 else "squared"


def name_in(spec: object) -> object:
    """The name in a component's name, mapping or instance, which need not be valid."""
    return spec.get("name") if isinstance(spec, Mapping) else getattr(spec, "name", spec)


def default_resampler(
    settings: Mapping[str, Any], whole_groups: bool = False
) -> tuple[Spec, tuple[Note, ...]]:
    """The resampler that suits the other settings, and the reason if it may surprise."""
    if name_in(settings.get("rule")) == "stability":
        why = 'The stability rule needs pairs of half-samples, so the resampler is "subsample".'
        rescale = np.array_equal(settings.get("standardize", True), True)
        return {"name": "subsample", "complementary": True, "rescale": rescale}, (Note(why),)
    if whole_groups:
        why = 'The rows come in groups, so the resampler is "cluster": it draws whole groups.'
        return "cluster", (Note(why),)
    if name_in(settings.get("solver")) == "estimator":  # residuals would cost a fit per alpha
        return "pairs", ()
    suited = installed().find(Resampler, "residuals").losses or ()
    return "residuals" if loss_named(settings["loss"]).name in suited else "pairs", ()


def fdr_rule(fdr: object, rule: object = Settings.rule) -> Spec:
    """The rule that `fdr` is short for. No other may have been asked for."""
    if not isinstance(fdr, Real) or not 0 < float(fdr) < 1:
        raise SettingError(
            subject("fdr") + f" must be above 0 and below 1, such as 0.1, not {fdr!r}.", ("fdr",)
        )
    if rule not in (Settings.rule, {"name": Settings.rule}):
        raise SettingError(
            subject("fdr")
            + f' is a rule of its own, so it cannot go with the rule "{name_in(rule)}".',
            ("fdr",),
        )
    return {"name": "fdr", "target": float(fdr)}


def method_for(
    given: Mapping[str, Any], labels: Labels | None = None, kept: Mask | None = None
) -> Method:
    """The checked method for these settings, which name a loss. Others may be left out.

    `labels` let a setting refer to columns by name, and the `kept` ones go unpenalized.
    """
    settings = DEFAULTS | dict(given)
    if (fdr := settings.pop("fdr")) is not None:
        settings["rule"] = fdr_rule(fdr, settings["rule"])
    if settings["resampler"] is None:
        settings["resampler"] = default_resampler(settings)[0]
    if labels is not None:
        settings["penalty_factor"] = _penalty_factor(settings["penalty_factor"], labels, kept)
    return Method.of(**settings)


def _penalty_factor(given: Any, labels: Labels, kept: Mask | None) -> Floats | None:
    if given is None and (kept is None or not kept.any()):
        return None
    factors = np.ones(p := len(labels.names))
    try:
        if isinstance(given, Mapping):
            names, sources = np.array(labels.names), np.array(labels.sources)
            for name, factor in given.items():
                if not (matches := (names == name) | (sources == name)).any():
                    hint = suggestion(name, labels.sources)
                    raise SettingError(f'no column "{name}". {hint}', ("penalty_factor", name))
                factors[matches] = factor
        elif given is not None:
            factors[:] = np.reshape(given, p) if np.ndim(given) else given
    except SettingError:
        raise
    except (TypeError, ValueError):
        raise SettingError(
            f"penalty_factor needs one number per column: it should be a list of {p} numbers, or "
            "numbers by column name.",
            ("penalty_factor",),
        ) from None
    return factors if kept is None else np.where(kept, 0.0, factors)
