"""No resampling: the plain Lasso, for comparison."""

from dataclasses import dataclass

from numpy.random import Generator

from bolasso.base.resampler import Resampler
from bolasso.core.dataset import Dataset
from bolasso.core.replicates import Replicate


@dataclass(frozen=True)
class Original(Resampler):
    """The data themselves, once. This gives the plain Lasso under the same criterion."""

    name = "none"

    def count(self, data: Dataset, requested: int) -> int:
        return 1

    def draw(self, data: Dataset, rng: Generator) -> Replicate:
        return Replicate()
