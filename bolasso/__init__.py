"""Variable selection with the bootstrapped Lasso of Bach (2009).

The names listed here are the public interface. They load on first use, so that the command
starts without importing the numeric libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bolasso.base.criterion import Criterion as Criterion
    from bolasso.base.generator import DataGenerator as DataGenerator
    from bolasso.base.generator import Truth as Truth
    from bolasso.base.resampler import Resampler as Resampler
    from bolasso.base.rule import Rule as Rule
    from bolasso.base.solver import Solver as Solver
    from bolasso.dataset import Dataset as Dataset
    from bolasso.estimators.classifier import BolassoClassifier as BolassoClassifier
    from bolasso.estimators.regressor import Bolasso as Bolasso
    from bolasso.estimators.stability import StabilitySelection as StabilitySelection
    from bolasso.experiments.running import run_experiment as run_experiment
    from bolasso.experiments.stored import load_experiment as load_experiment
    from bolasso.hooks import hookimpl as hookimpl
    from bolasso.path import lasso_path as lasso_path
    from bolasso.record import Record as Record
    from bolasso.registry import register as register
    from bolasso.replicates import Replicate as Replicate
    from bolasso.result import Result as Result
    from bolasso.result_file import load_result as load_result

_HOMES = {
    "Bolasso": "estimators.regressor",
    "BolassoClassifier": "estimators.classifier",
    "Criterion": "base.criterion",
    "DataGenerator": "base.generator",
    "Dataset": "dataset",
    "Record": "record",
    "Replicate": "replicates",
    "Resampler": "base.resampler",
    "Result": "result",
    "Rule": "base.rule",
    "Solver": "base.solver",
    "StabilitySelection": "estimators.stability",
    "Truth": "base.generator",
    "hookimpl": "hooks",
    "lasso_path": "path",
    "load_experiment": "experiments.stored",
    "load_result": "result_file",
    "register": "registry",
    "run_experiment": "experiments.running",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("bolasso")
    if name in ("diagnostics", "errors", "plots", "testing"):
        return import_module(f"bolasso.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'bolasso' has no attribute {name!r}")
    return getattr(import_module(f"bolasso.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
