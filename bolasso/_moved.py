"""What lets modules move: the import paths of earlier releases, and pickles that name no path."""

from __future__ import annotations

import pickle
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, SupportsIndex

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


class PickledByName:
    """An instance of a public class, or of a built-in component, is pickled under that name."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        cls: Any = type(self)
        if cls.__module__.startswith("bolasso."):
            key = (cls.name, cls.kind) if hasattr(cls, "kind") else (cls.__name__,)
            if _named(*key) is cls:
                return _blank, key, self.__getstate__()
        return super().__reduce_ex__(protocol)


def _named(name: str, kind: str = "") -> type | None:
    if not kind:
        return getattr(import_module("bolasso"), name, None)
    entries = import_module("bolasso.plugins.registry").installed().entries
    classes = (entry.component for entry in entries if entry.key == (kind, name))
    return next((each for each in classes if each.__module__.startswith("bolasso.")), None)


def _blank(name: str, kind: str = "") -> object:
    """What such a pickle calls. It must stay importable as `bolasso._blank`."""
    if (cls := _named(name, kind)) is None:
        raise pickle.UnpicklingError(f'this release of bolasso has no {kind or "class"} "{name}".')
    return object.__new__(cls)


_blank.__module__ = "bolasso"
