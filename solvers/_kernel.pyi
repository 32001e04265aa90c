from typing import Any

from numpy.typing import NDArray

from bolasso.core.arrays import Floats, Integers, Matrix

def vector_codes() -> list[str]: ...
def use_vector_code(name: str) -> None: ...

class Recorder:
    def arrays(self) -> tuple[NDArray[Any], ...]: ...

class Design:
    n: int
    p: int

class DenseDesign(Design):
    def __init__(self, X: Floats, norms: Floats) -> None: ...

class SparseDesign(Design):
    def __init__(self, X: Matrix, norms: Floats) -> None: ...

class Gram: ...

class StackedGram(Gram):
    def __init__(self, stack: Floats) -> None: ...

class RowGram(Gram):
    def __init__(self, table: Floats, weights: Floats, means: Floats) -> None: ...

class CachedGram(Gram):
    stored: int
    def __init__(self, design: Design, weights: Floats, means: Floats, squares: Floats) -> None: ...

class ActiveSet:
    rounds: int
    def __init__(self, gram: Gram, l1_ratio: float, max_iter: int) -> None: ...

class Descent(ActiveSet): ...

class Homotopy(Descent):
    def __init__(
        self, gram: Gram, l1_ratio: float, max_iter: int, knots: list[float] | None = None
    ) -> None: ...

class Pursuit(ActiveSet):
    def __init__(self, gram: Gram, restarts: bool) -> None: ...

def weighted_grams(table: Floats, weights: Floats, means: Floats) -> Floats: ...
def grouped_grams(
    table: Floats, weights: Floats, counts: Floats, orders: Integers, team: int
) -> Floats: ...
def gathered_products(source: Floats, rows: Integers, factors: Floats, table: Floats) -> Floats: ...
def solve_with_grams(
    state: ActiveSet,
    column_means: Floats,
    linear: Floats,
    response_means: Floats,
    spreads: Floats,
    penalties: Floats,
    alphas: Floats,
    reported: Integers | None = None,
) -> Recorder: ...
def solve_with_screening(
    design: Design,
    weights: Floats,
    responses: Floats,
    penalties: Floats,
    alphas: Floats,
    loss: str,
    fit_intercept: bool,
    l1_ratio: float,
    max_iter: int,
) -> list[Recorder]: ...
