"""The built-in losses. Each has a compiled form of the same name in solvers/kernel/losses."""

from bolasso.base.loss import Loss
from bolasso.losses.logistic import Logistic
from bolasso.losses.poisson import Poisson
from bolasso.losses.squared import Squared
from bolasso.plugins.hooks import hookimpl


@hookimpl
def bolasso_losses() -> list[type[Loss]]:
    return [Logistic, Poisson, Squared]
