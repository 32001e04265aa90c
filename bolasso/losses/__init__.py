"""The built-in losses."""

from bolasso.base.loss import Loss
from bolasso.core.objective import Logistic as Logistic
from bolasso.core.objective import Poisson as Poisson
from bolasso.core.objective import Squared as Squared
from bolasso.plugins.hooks import hookimpl


@hookimpl
def bolasso_losses() -> list[type[Loss]]:
    return []
