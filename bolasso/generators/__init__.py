"""The built-in generators."""

from bolasso.base.generator import DataGenerator
from bolasso.generators.designs import Autoregressive, Paper, Planted
from bolasso.plugins.hooks import hookimpl


@hookimpl
def bolasso_generators() -> list[type[DataGenerator]]:
    return [Autoregressive, Paper, Planted]
