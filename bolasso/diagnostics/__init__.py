"""The theory of Bach (2009), sections 2 and 4.1, as checks on a design and a sign pattern.

Q is X'X / n for X as it is given. Pass `standardized(X)` to ask about the Lasso with an
intercept on standardized columns, which is what the estimators fit.
"""

from bolasso.diagnostics.bounds import Bound, empty_model_bound, sign_pattern_bound
from bolasso.diagnostics.conditions import (
    Consistency,
    LocalProblem,
    consistency,
    is_lasso_pattern,
    local_problem,
    standardized,
)
from bolasso.diagnostics.fitted import Diagnosis, diagnose

__all__ = [
    "Bound",
    "Consistency",
    "Diagnosis",
    "LocalProblem",
    "consistency",
    "diagnose",
    "empty_model_bound",
    "is_lasso_pattern",
    "local_problem",
    "sign_pattern_bound",
    "standardized",
]
