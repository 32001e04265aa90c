"""The linear predictor that is averaged over the plausible models."""

from __future__ import annotations

from bolasso.core.arrays import Floats
from bolasso.core.dataset import Dataset
from bolasso.core.record import Record
from bolasso.inference.evidence import Evidence


def averaged_fit(data: Dataset, record: Record, evidence: Evidence) -> tuple[Floats, Floats]:
    """Coefficients (p,) and intercept in the user's units, with a last axis for any outputs."""
    coef, level = data.scaling.restore(evidence.coef.T, evidence.intercept)
    return (coef.T, level) if data.loss.outputs > 1 else (coef[0], level[0])
