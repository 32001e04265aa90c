"""The config as it is saved with its results, so that it runs again from anywhere."""

from __future__ import annotations

import gzip
import os
from pathlib import Path
from typing import Any

from bolasso.estimators.regressor import Bolasso
from bolasso.experiments import yaml_text
from bolasso.experiments.plan import Plan
from bolasso.experiments.stored import CONFIG

#: Standard input is saved under this name.
INPUT = "input.gz"
_FILES = ("file", "response_file")
#: These defaults do not depend on the data. The manifest has every method's full settings.
_WRITTEN_OUT = ("rule", "solver", "n_replicates", "alpha", "alphas", "standardize", "fit_intercept")


def write_config(plan: Plan, folder: Path) -> None:
    """Overrides are applied, defaults are written out and paths are absolute."""
    document = plan.document
    values: dict[str, Any] = {"seed": plan.config.seed, **document.values}

    def located(name: Any) -> Any:
        if name == "-" and document.standard_input is not None:
            content = document.standard_input
            zipped = (
                content if content.startswith(b"\x1f\x8b") else gzip.compress(content, 1, mtime=0)
            )
            (folder / INPUT).write_bytes(zipped)
            return INPUT
        return name and os.path.abspath(document.folder / Path(name).expanduser())

    if data := values.get("data"):
        values["data"] = {
            key: located(item) if key in _FILES else item for key, item in data.items()
        }
    for key in (f"data.{name}" for name in _FILES if f"data.{name}" in plan.config.sweep):
        values["sweep"] = {**values["sweep"], key: list(map(located, plan.config.sweep[key]))}
    if plan.config.methods:
        defaults = {key: Bolasso().get_params()[key] for key in _WRITTEN_OUT}
        values["defaults"] = defaults | (values.get("defaults") or {})
    (folder / CONFIG).write_text(yaml_text.dump(values), encoding="utf-8")
