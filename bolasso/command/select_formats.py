"""A selection for other programs to read. docs/select.md describes both formats."""

from __future__ import annotations

import json
from collections.abc import Sequence
from math import isfinite
from typing import Any

from bolasso.command.terms import in_flags
from bolasso.core.arrays import Integers
from bolasso.core.messages import Note, worded
from bolasso.files import as_text
from bolasso.plugins.specs import describe
from bolasso.results.summary import by_source, near_misses
from bolasso.workflow.result import Result


def as_json(result: Result, notes: Sequence[Note]) -> str:
    labels, selected = result.labels, result.refit.support
    answer = {
        "selected": result.selected,
        "selected_columns": [group.source for group in by_source(result, selected)],
        "n_rows": result.data.n,
        "n_features": len(result.names),
        "target": labels.target,
        "task": "classification" if labels.classes else "regression",
        "classes": labels.classes,
        "alpha": result.alpha,
        "threshold": result.threshold,
        "n_replicates": result.record.n_replicates,
        "seed": result.seed,
        "intercept": result.intercept,
        "variables": _variables(result, selected),
        "near_misses": _variables(result, near_misses(result)),
        "intersection": result.intersection,
        "lasso": result.lasso,
        "facts": result.choice.proposal.facts,
        "settings": result.settings,
        "notes": [{"text": worded(note.text, in_flags), "level": note.level} for note in notes],
    }
    return json.dumps(_finite(describe(answer)), indent=2, allow_nan=False) + "\n"


def _variables(result: Result, columns: Integers) -> list[dict[str, Any]]:
    frequency, coef = result.frequency, result.coef
    return [
        {
            "variable": result.names[j],
            "column": result.labels.sources[j],
            "frequency": frequency[j],
            "coefficient": coef[j],
        }
        for j in columns
    ]


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value


def as_csv(result: Result) -> str:
    table = result.table()
    for key in ("variable", "column"):
        table[key] = table[key].map(as_text)
    return table.to_csv(index=False, lineterminator="\n")
