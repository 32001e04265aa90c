import numpy as np
from numpy.typing import NDArray

def draw_counts(words: NDArray[np.uint64], n: int, size: int) -> NDArray[np.float64]: ...
