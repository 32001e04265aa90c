"""Import paths of earlier releases, which their documentation or their pickles name."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each former module of `bolasso`, and those that now hold its names. The last has precedence.
MODULES = {
    "choice": ("engine.choice",),
    "dataset": ("core.dataset",),
    "hooks": ("plugins.hooks",),
    "path": ("engine.path",),
    "record": ("core.record",),
    "refit": ("fitting.refit",),
    "replicates": ("core.replicates",),
    "result": ("core.messages", "results.answer", "workflow.result"),
    "scaling": ("core.scaling",),
    "streams": ("core.streams",),
}


class _Importer:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        moved = package == "bolasso" and module in MODULES
        return ModuleSpec(name, self) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in MODULES[module.__name__.partition(".")[2]]:
            names = vars(import_module(f"bolasso.{home}")).items()
            vars(module).update((key, item) for key, item in names if not key.startswith("__"))


def install() -> None:
    sys.meta_path.append(_Importer())
