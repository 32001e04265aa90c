"""The built-in metrics."""

from bolasso.base.metric import Metric
from bolasso.plugins.hooks import hookimpl


@hookimpl
def bolasso_metrics() -> list[type[Metric]]:
    return []
