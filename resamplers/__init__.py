"""The built-in resamplers, installed as bolasso.resamplers."""

from bolasso.base.resampler import Resampler
from bolasso.hooks import hookimpl

from .given import Given
from .pairs import Pairs
from .residuals import Residuals


@hookimpl
def bolasso_resamplers() -> list[type[Resampler]]:
    return [Given, Pairs, Residuals]
