"""The base class of losses."""

from typing import ClassVar

from bolasso.plugins.component import Component


class Loss(Component):
    kind: ClassVar[str] = "loss"
    hook: ClassVar[str] = "bolasso_losses"
