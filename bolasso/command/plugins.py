"""`bolasso plugins`."""

from __future__ import annotations

import inspect
from collections import Counter

import click

from bolasso.command import options


@click.command()
@options.plugin
def plugins() -> None:
    """List the resamplers, solvers, rules, criteria and generators, with their parameters."""
    from bolasso.command.terminal import remark, say
    from bolasso.errors import PluginError
    from bolasso.registry import KINDS, installed
    from bolasso.specs import parameters

    registry = installed()
    for kind in KINDS:
        say(kind.hook.removeprefix("bolasso_").capitalize(), bold=True)
        entries = registry.of_kind(kind)
        for entry in entries:
            component = entry.component
            origin = "" if component.__module__.startswith("bolasso.") else f"  [{entry.provider}]"
            summary = inspect.cleandoc(component.__doc__ or "").partition("\n")[0]
            say(f"  {component.name:<15} {summary}{origin}")
            for parameter in parameters(component).values():
                say(f"  {'':<15}   {parameter}")
        say()
        for name in Counter(entry.component.name for entry in entries):
            try:
                registry.find(kind, name)
            except PluginError as clash:
                remark(f"Error: {clash}", warning=True)
    for provider, cause in registry.failures.items():
        remark(f"Warning: the plugin {provider} failed to load: {cause}", warning=True)
