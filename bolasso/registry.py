"""Discovery of plugins, and look-up of their components by name."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import TypeVar, cast

import cloudpickle
import pluggy

from bolasso import hooks
from bolasso.base.component import Component
from bolasso.base.criterion import Criterion
from bolasso.base.generator import DataGenerator
from bolasso.base.resampler import Resampler
from bolasso.base.rule import Rule
from bolasso.base.solver import Solver
from bolasso.errors import PluginError, SettingError, suggestion

C = TypeVar("C", bound=Component)

KINDS: tuple[type[Component], ...] = (Resampler, Solver, Rule, Criterion, DataGenerator)


@dataclass(frozen=True)
class Entry:
    """A registered class, and who provides it."""

    component: type[Component]
    provider: str
    #: The name and version of the installed package that it comes from, if any.
    package: str | None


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
            self.load(f"{package} ({point.name})", point.load, package)

    def load(
        self, provider: str, importer: Callable[[], object], package: str | None = None
    ) -> None:
        """Register the plugin that `importer` returns, or note why that failed."""
        try:
            self._manager.register(importer(), provider)
            self._manager.check_pending()
            self.entries += [Entry(each, provider, package) for each in self._components(provider)]
        except (Exception, SystemExit) as error:
            self.failures[provider] = f"{type(error).__name__}: {error}"
            if self._manager.has_plugin(provider):
                self._manager.unregister(name=provider)

    def load_file(self, path: Path) -> None:
        """Run a local Python file. Without hooks, it provides the named classes that it defines."""
        provider = str(path)
        if any(entry.provider == provider for entry in self.entries):
            return
        self.load(provider, lambda: _as_plugin(_run_file(path)))
        if provider in self.failures:
            raise PluginError(
                f"the plugin {provider} failed to load: {self.failures.pop(provider)}"
            )

    def add(self, component: type[Component]) -> None:
        """Register a class. It replaces an earlier definition of itself, as in a notebook."""
        if not (isinstance(component, type) and issubclass(component, KINDS)):
            kinds = ", ".join(kind.__name__ for kind in KINDS)
            raise PluginError(f"register takes a subclass of one of {kinds}, not {component!r}.")
        provider = f"{component.__module__}.{component.__qualname__}"
        for entry in self.entries:
            taken = (entry.component.kind, entry.component.name) == (component.kind, component.name)
            if taken and entry.component is component:
                return
            if taken and entry.provider != provider:
                raise _clash(component, [entry.provider, provider])
        self.entries = [entry for entry in self.entries if entry.provider != provider]
        if self._manager.has_plugin(provider):
            self._manager.unregister(name=provider)
        self.load(provider, lambda: _providing([component]))
        if provider in self.failures:
            raise PluginError(f"{provider} cannot be registered: {self.failures.pop(provider)}")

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
            raise _clash(matches[0].component, [entry.provider for entry in matches])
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


def _clash(component: type[Component], providers: list[str]) -> PluginError:
    both = " and ".join(providers)
    return PluginError(f"{component.title()} is provided by both {both}. Rename or remove one.")


def _run_file(path: Path) -> ModuleType:
    name = f"bolasso_plugin_{sha256(bytes(path.resolve())).hexdigest()[:12]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path.resolve())
    exec(compile(path.read_bytes(), module.__file__, "exec", dont_inherit=True), vars(module))
    # Other processes cannot import it, so its classes travel to them whole.
    cloudpickle.register_pickle_by_value(module)
    return module


def _as_plugin(module: ModuleType) -> ModuleType:
    members = vars(module).values()
    if any(hasattr(member, f"{hooks.PROJECT}_impl") for member in members):
        return module
    classes = [member for member in members if isinstance(member, type)]
    own = [each for each in classes if each.__module__ == module.__name__]
    if named := [each for each in own if issubclass(each, KINDS) and vars(each).get("name")]:
        return _providing(named)
    raise PluginError("it has no hook, and defines no component with a `name`")


def _providing(components: list[type[Component]]) -> ModuleType:
    """A plugin whose hooks return these classes."""

    def hook_for(kind: type[Component]) -> Callable[[], list[type[Component]]]:
        return hooks.hookimpl(lambda: [each for each in components if issubclass(each, kind)])

    plugin = ModuleType("classes")
    vars(plugin).update({kind.hook: hook_for(kind) for kind in KINDS})
    return plugin


def register(component: type[C]) -> type[C]:
    """Make a resampler, solver, rule, criterion or generator class usable by its name.

    Use it as a decorator, in a notebook or a script.
    """
    installed().add(component)
    return component


@cache
def installed() -> Registry:
    """The registry of the plugins in this environment."""
    registry = Registry()
    registry.discover()
    return registry
