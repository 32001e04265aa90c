"""Copies of what an object holds, to tell whether it changed."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bolasso.plugins.component import Component


def snapshot(value: Any) -> Any:
    """Plain values that compare equal for as long as the contents of `value` stay the same."""
    if sparse.issparse(value):
        return snapshot(value.toarray())
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, np.random.Generator):
        return snapshot(value.bit_generator.state)
    if isinstance(value, np.random.RandomState):
        return snapshot(value.get_state())
    if isinstance(value, Component):
        return snapshot(vars(value))
    if is_dataclass(value):
        return [snapshot(getattr(value, field.name)) for field in fields(value) if field.init]
    if isinstance(value, Mapping):
        return {key: snapshot(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [snapshot(item) for item in value]
    return repr(value)


def agree(first: Sequence[ArrayLike], second: Sequence[ArrayLike]) -> bool:
    """Whether two lists of arrays are equal, up to rounding."""
    return len(first) == len(second) and all(
        np.shape(one) == np.shape(other)
        and np.allclose(one, other, rtol=1e-12, atol=0, equal_nan=True)
        for one, other in zip(first, second, strict=True)
    )
