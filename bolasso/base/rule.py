"""The base class of rules that combine the replicates' supports."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from bolasso.base.component import Component
from bolasso.errors import PluginError

if TYPE_CHECKING:
    from bolasso.arrays import Mask
    from bolasso.record import Record


@dataclass(frozen=True, eq=False)
class Proposal:
    """A candidate support at each alpha, (n_alphas, p), and the threshold behind them, if any."""

    supports: Mask
    threshold: float | None = None


class Rule(Component):
    """Turns the record into candidate supports. Subclass it, set `name` and write `select`."""

    kind: ClassVar[str] = "rule"
    hook: ClassVar[str] = "bolasso_rules"

    def select(self, record: Record) -> Mask:
        """Which variables to keep at each alpha: booleans of shape (n_alphas, p)."""
        raise PluginError(f"{self.title()} defines no select(record) method.")

    def propose(self, record: Record) -> list[Proposal]:
        """All that the criterion may choose from, in order of preference on ties."""
        supports = np.asarray(self.select(record))
        shape = (len(record.alphas), record.p)
        if supports.shape != shape or supports.dtype != bool:
            raise PluginError(
                f"{self.title()} must return booleans of shape {shape}, "
                f"not {supports.dtype} of shape {supports.shape}."
            )
        return [Proposal(supports)]
