"""The base class of metrics."""

from typing import ClassVar

from bolasso.plugins.component import Component


class Metric(Component):
    kind: ClassVar[str] = "metric"
    hook: ClassVar[str] = "bolasso_metrics"
