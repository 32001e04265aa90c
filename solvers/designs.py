"""A data set's design as the kernel holds it."""

import numpy as np
from scipy import sparse

from bolasso.core.dataset import Dataset
from bolasso.core.scaling import column_sizes

from . import _kernel


def kernel_design(data: Dataset) -> _kernel.Design:
    if sparse.issparse(data.X):
        return _kernel.SparseDesign(data.X.tocsc(), column_sizes(data.X))
    return _kernel.DenseDesign(np.asfortranarray(data.X), column_sizes(data.X))
