"""The built-in metrics."""

from bolasso.base.metric import Metric
from bolasso.metrics import model, recovery
from bolasso.plugins.hooks import hookimpl


@hookimpl
def bolasso_metrics() -> list[type[Metric]]:
    return [
        model.Alpha,
        model.Coefficient,
        model.Frequency,
        model.Intercept,
        model.Selected,
        model.Size,
        model.Threshold,
        recovery.ExactSupport,
        recovery.F1,
        recovery.FalseSelections,
        recovery.FalseShare,
        recovery.MissedSelections,
        recovery.Power,
        recovery.PredictionError,
    ]
