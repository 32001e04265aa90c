"""Reading the sparse text of libsvm and SVMlight into Cells."""

import re
from dataclasses import replace
from io import BytesIO

import numpy as np

from bolasso.tables import limits
from bolasso.tables.cells import Cells
from bolasso.tables.formats.libraries import damage
from bolasso.tables.formats.matrices import matrix_cells
from bolasso.tables.formats.unpacking import Bytes
from bolasso.tables.places import Places

_NUMBER = rb"[-+]?(?:[0-9.]+(?:[eE][-+]?[0-9]+)?|nan)"
_LINE = re.compile(rb"%b(?:\s+qid:[0-9]+)?(?:\s+[0-9]+:%b)*" % (_NUMBER, _NUMBER))
_DATA = re.compile(rb"^[ \t]*[^#\s]", re.MULTILINE)
_NAME = re.compile(r"feature_[0-9]+")


def is_libsvm(text: Bytes) -> bool:
    head = text[: 2**14]
    if len(text) > len(head):
        head = head[: max(head.rfind(b" "), head.rfind(b"\n"), 0)]  # not within a pair
    lines = [line for row in head.splitlines() if (line := row.partition(b"#")[0].strip())]
    return any(b":" in line for line in lines) and all(map(_LINE.fullmatch, lines[:5]))


def read_libsvm(text: bytes, origin: str) -> Cells:
    """A column is named by its index in the file, and the target is y."""
    from sklearn.datasets import load_svmlight_file

    limits.check_shape(text.count(b"\n"), 1, origin, stored=text.count(b":"))
    with damage(origin, "a libsvm file"):
        X, y = load_svmlight_file(BytesIO(text), zero_based=True)
    limits.check_shape(X.shape[0], X.shape[1], origin, stored=X.nnz)
    first = int(X.indices.min(initial=1) > 0)
    lines = np.array([i for i, row in enumerate(text.split(b"\n"), 1) if _DATA.match(row)])
    places = Places(np.arange(1, len(y) + 1), lines, "line")
    names = [f"feature_{index}" for index in range(first, X.shape[1])]
    cells = replace(matrix_cells(X[:, first:], origin), names=names, places=places, implied=_NAME)
    return replace(cells.beside(Cells(origin, ["y"], y[:, None], places), [0]), target=len(names))
