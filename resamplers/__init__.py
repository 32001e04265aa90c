"""The built-in resamplers, installed as bolasso.resamplers."""

from bolasso.base.resampler import Resampler
from bolasso.plugins.hooks import hookimpl

from .dependent import Block, Cluster
from .given import Given
from .oracles import Copies, Noise
from .original import Original
from .pairs import Pairs
from .residuals import Residuals, Wild
from .subsamples import Splitting, Subsample
from .wrappers import Projected, Randomized

__all__ = [
    "Block",
    "Cluster",
    "Copies",
    "Given",
    "Noise",
    "Original",
    "Pairs",
    "Projected",
    "Randomized",
    "Residuals",
    "Splitting",
    "Subsample",
    "Wild",
]


@hookimpl
def bolasso_resamplers() -> list[type[Resampler]]:
    return [globals()[name] for name in __all__]
