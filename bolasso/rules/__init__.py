"""The built-in rules."""

from bolasso.base.rule import Rule
from bolasso.plugins.hooks import hookimpl
from bolasso.rules.auto import Auto
from bolasso.rules.discoveries import Fdr
from bolasso.rules.signs import Quantile, Sign
from bolasso.rules.stability import Stability
from bolasso.rules.voting import Intersection, Threshold


@hookimpl
def bolasso_rules() -> list[type[Rule]]:
    return [Auto, Fdr, Intersection, Quantile, Sign, Stability, Threshold]
