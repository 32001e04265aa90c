"""A data set's design as the kernel holds it."""

import numpy as np
from scipy import sparse

from bolasso.core.arrays import Floats
from bolasso.core.dataset import Dataset
from bolasso.core.scaling import column_sizes

from . import _kernel


def kernel_blocks(data: Dataset) -> _kernel.Blocks:
    return _kernel.Blocks(data.feature_groups, data.shared(_norms))


def _norms(data: Dataset) -> Floats:
    return column_sizes(data.X)


def kernel_design(data: Dataset) -> _kernel.Design:
    if sparse.issparse(data.X):
        return _kernel.SparseDesign(data.X.tocsc(), data.shared(_norms))
    return _kernel.DenseDesign(np.asfortranarray(data.X), data.shared(_norms))
