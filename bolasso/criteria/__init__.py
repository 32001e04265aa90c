"""The built-in criteria."""

from bolasso.base.criterion import Criterion
from bolasso.criteria.cross_validation import CrossValidation
from bolasso.criteria.information import Bic, Ebic
from bolasso.plugins.hooks import hookimpl


@hookimpl
def bolasso_criteria() -> list[type[Criterion]]:
    return [Bic, CrossValidation, Ebic]
