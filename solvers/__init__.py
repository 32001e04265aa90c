"""The built-in solvers, installed as bolasso.solvers."""

from bolasso.base.solver import Solver
from bolasso.plugins.hooks import hookimpl

from .cd import CoordinateDescent
from .estimator import Estimator
from .homotopy import Homotopy
from .pursuit import MatchingPursuit


@hookimpl
def bolasso_solvers() -> list[type[Solver]]:
    return [CoordinateDescent, Estimator, Homotopy, MatchingPursuit]
