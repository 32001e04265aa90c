"""Discovery of plugins, and look-up of their components by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import TypeVar, cast

import pluggy

from bolasso import hooks
from bolasso.base.component import Component
from bolasso.base.criterion import Criterion
from bolasso.base.resampler import Resampler
from bolasso.base.rule import Rule
from bolasso.base.solver import Solver
from bolasso.errors import PluginError, SettingError, suggestion

C = TypeVar("C", bound=Component)

KINDS: tuple[type[Component], ...] = (Resampler, Solver, Rule, Criterion)


@dataclass(frozen=True)
class Entry:
    """A registered class, and who provides it."""

    component: type[Component]
    provider: str


class Registry:
    """The components of a set of plugins. A faulty plugin costs no other its place."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self.entries: list[Entry] = []
        #: Why each plugin that failed did so, by provider.
        self.failures: dict[str, str] = {}

    def discover(self) -> None:
        """Load the entry points of group `bolasso`.

        pluggy's own loader stops at the first failure and skips repeated names in silence.
        """
        for point in entry_points(group=hooks.PROJECT):
            package = f"{point.dist.name} {point.dist.version}" if point.dist else point.module
            self.load(f"{package} ({point.name})", point.load)

    def load(self, provider: str, importer: Callable[[], object]) -> None:
        """Register the plugin that `importer` returns, or note why that failed."""
        try:
            self._manager.register(importer(), provider)
            self._manager.check_pending()
            self.entries += [Entry(found, provider) for found in self._components(provider)]
        except (Exception, SystemExit) as error:
            self.failures[provider] = f"{type(error).__name__}: {error}"
            if self._manager.has_plugin(provider):
                self._manager.unregister(name=provider)

    def _components(self, provider: str) -> list[type[Component]]:
        others = [plugin for name, plugin in self._manager.list_name_plugin() if name != provider]
        found = []
        for kind in KINDS:
            for classes in self._manager.subset_hook_caller(kind.hook, others)():
                for component in classes:
                    if not (isinstance(component, type) and issubclass(component, kind)):
                        raise PluginError(
                            f"{kind.hook} returned {component!r}, not a subclass of {kind.__name__}"
                        )
                    if not component.name:
                        raise PluginError(f"{component.__name__} has no `name`")
                    found.append(component)
        return found

    def of_kind(self, kind: type[Component]) -> list[Entry]:
        """The entries of one kind, by name."""
        entries = (entry for entry in self.entries if issubclass(entry.component, kind))
        return sorted(entries, key=lambda entry: entry.component.name)

    def find(self, kind: type[C], name: str) -> type[C]:
        """The class of this kind that is registered under `name`."""
        entries = self.of_kind(kind)
        matches = [entry for entry in entries if entry.component.name == name]
        if len({entry.component for entry in matches}) > 1:
            providers = " and ".join(entry.provider for entry in matches)
            raise PluginError(
                f'the {kind.kind} "{name}" is provided by both {providers}. Rename or remove one.'
            )
        if not matches:
            hint = suggestion(name, (entry.component.name for entry in entries))
            broken = "".join(
                f"\nThe plugin {provider} failed to load: {cause}"
                for provider, cause in self.failures.items()
            )
            raise SettingError(
                f'unknown {kind.kind} "{name}". {hint} List them with: bolasso plugins{broken}'
            )
        return cast("type[C]", matches[0].component)


@cache
def installed() -> Registry:
    """The registry of the plugins in this environment."""
    registry = Registry()
    registry.discover()
    return registry
