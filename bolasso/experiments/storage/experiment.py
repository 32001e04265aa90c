"""Reading a results folder. It needs neither the data nor the plugins that made it."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from bolasso.errors import InputError
from bolasso.experiments.config.sections import Figure
from bolasso.experiments.figures.drawing import save_figure
from bolasso.experiments.storage.results_csv import read_table
from bolasso.files import check_format
from bolasso.workflow.result import Result, load_result

KIND, FORMAT = "bolasso experiment", 1
MANIFEST, TABLE, CONFIG, REPORT = "manifest.json", "results.csv", "config.yaml", "report.html"


class _Manifest(BaseModel):
    """What reading a folder relies on."""

    whole: bool
    fits: dict[str, str]
    figures: dict[str, Figure]
    captions: dict[str, tuple[str, bool]] = {}


@dataclass(frozen=True, eq=False)
class Experiment:
    """A finished experiment.

    Attributes
    ----------
    path : Path
    manifest : dict
        The seed, versions, data fingerprints, every method's settings, warnings and failures.
    """

    path: Path
    manifest: dict[str, Any]

    @cached_property
    def table(self) -> pd.DataFrame:
        """results.csv. The swept keys' columns are text."""
        try:
            return read_table(self.path / TABLE)
        except (OSError, KeyError, ValueError) as error:
            raise InputError(f"{self.path / TABLE} is missing or damaged: {error}") from None

    @cached_property
    def results(self) -> dict[str, Result]:
        """Each method's whole result, for a single run on a table. Otherwise there are none."""
        return {
            label: load_result(self.path / name) for label, name in self.manifest["fits"].items()
        }

    def draw(self, folder: str | Path | None = None) -> list[Path]:
        """Draw the figures again from the table, as PNG and PDF, and return their paths."""
        target = self.path if folder is None else Path(folder)
        target.mkdir(parents=True, exist_ok=True)
        captions = self.manifest.get("captions")
        return [
            path
            for name, figure in self.manifest["figures"].items()
            for path in save_figure(
                self.table, Figure(**figure), target / Path(name).name, captions
            )
        ]


def load_experiment(folder: str | Path) -> Experiment:
    """Open the folder that `bolasso run` or `run_experiment` wrote."""
    path = Path(folder)
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
    except OSError:
        raise InputError(f"{path} holds no finished experiment: it has no {MANIFEST}.") from None
    except ValueError:
        raise InputError(f"{path / MANIFEST} is damaged.") from None
    check_format(manifest, KIND, FORMAT, path / MANIFEST)
    try:
        _Manifest.model_validate(manifest)
    except ValidationError:
        raise InputError(f"{path / MANIFEST} is damaged.") from None
    if not manifest["whole"]:
        raise InputError(f"the run in {path} stopped while it wrote its results. Run it again.")
    return Experiment(path, manifest)
