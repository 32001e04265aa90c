"""The built-in solvers, installed as bolasso.solvers."""

from bolasso.base.solver import Solver
from bolasso.plugins.hooks import hookimpl

from .cd import CoordinateDescent
from .homotopy import Homotopy


@hookimpl
def bolasso_solvers() -> list[type[Solver]]:
    return [CoordinateDescent, Homotopy]
