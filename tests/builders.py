"""Shortcuts to the package's inner objects."""

from types import ModuleType

import numpy as np
from scipy import sparse

from bolasso import Bolasso, Record, hookimpl
from bolasso.engine import dataset_for


def dataset(X, y, sample_weight=None, groups=None, **settings):
    return dataset_for(Bolasso(**settings)._method(), X, y, sample_weight, groups)


def record_of(coef, certified=None):
    """A record with these coefficients, (replicates, alphas, p)."""
    m, n_alphas, p = np.shape(coef)
    zeros = np.zeros((m, n_alphas))
    return Record(
        np.geomspace(1, 0.1, n_alphas),
        sparse.csr_array(np.reshape(coef, (-1, p)).astype(float)),
        zeros,
        zeros,
        zeros == 0 if certified is None else np.asarray(certified),
    )


def plugin(**hooks):
    """A plugin whose hooks return these lists."""
    module = ModuleType("plugin")
    vars(module).update({name: _returning(classes) for name, classes in hooks.items()})
    return module


def _returning(classes):
    return hookimpl(lambda: classes)
