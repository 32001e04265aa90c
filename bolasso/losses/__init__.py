"""The built-in losses. Each has a compiled form of the same name in solvers/kernel/losses."""

from bolasso.base.loss import Loss
from bolasso.losses.cox import Cox
from bolasso.losses.huber import Huber
from bolasso.losses.logistic import Logistic
from bolasso.losses.multinomial import Multinomial
from bolasso.losses.poisson import Poisson
from bolasso.losses.squared import Squared
from bolasso.plugins.hooks import hookimpl

__all__ = ["Cox", "Huber", "Logistic", "Multinomial", "Poisson", "Squared"]


@hookimpl
def bolasso_losses() -> list[type[Loss]]:
    return [Cox, Huber, Logistic, Multinomial, Poisson, Squared]
