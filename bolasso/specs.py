"""Turning a name, a mapping or an instance into a component with checked parameters."""

from __future__ import annotations

import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias, TypeVar, cast, get_args, get_type_hints

import numpy as np
from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from bolasso.base.component import Component
from bolasso.errors import SettingError, suggestion
from bolasso.registry import installed

C = TypeVar("C", bound=Component)

#: How a component is given: `"pairs"`, `{"name": "threshold", "threshold": 0.9}` or an instance.
Spec: TypeAlias = str | Mapping[str, Any] | Component

_CHECKS = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
_BOUNDS = {"exclusiveMinimum": ">", "minimum": ">=", "exclusiveMaximum": "<", "maximum": "<="}


@dataclass(frozen=True)
class Parameter:
    """One argument of a component's constructor."""

    name: str
    annotation: Any
    default: Any

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def nested_kind(self) -> type[Component] | None:
        """The kind of component that this parameter holds, if it holds one."""
        for option in (self.annotation, *get_args(self.annotation)):
            if isinstance(option, type) and issubclass(option, Component):
                return option
        return None

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.annotation, config=_CHECKS)

    @property
    def schema(self) -> dict[str, Any]:
        """The JSON Schema of its values, as far as the annotation gives one."""
        try:
            schema = self._adapter.json_schema()
        except PydanticUserError:
            return {}
        return {} if "$defs" in schema else schema

    def __str__(self) -> str:
        kind = self.nested_kind
        values = f"any {kind.kind}" if kind else _in_words(self.schema)
        default = " (required)" if self.required else f" = {json.dumps(describe(self.default))}"
        return f"{self.name}{default}{f': {values}' if values else ''}"

    def checked(self, value: Any) -> Any:
        """`value` as the annotation wants it. Raises pydantic's error if it doesn't fit."""
        if self.nested_kind is not None and value is not None:
            return resolve(self.nested_kind, value)
        value = value.item() if isinstance(value, np.generic) else value
        # Strict for truth values, which would otherwise pass for the numbers 0 and 1.
        return self._adapter.validate_python(value, strict=isinstance(value, bool))


def _in_words(schema: Mapping[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(filter(None, map(_in_words, schema["anyOf"])))
    if "enum" in schema or "const" in schema:
        return " or ".join(map(json.dumps, schema.get("enum") or [schema["const"]]))
    bounds = ", ".join(f"{sign} {schema[key]}" for key, sign in _BOUNDS.items() if key in schema)
    return f"{schema.get('type', '')} {bounds}".strip()


def _parameters(component: type[Component]) -> dict[str, Parameter]:
    """The constructor's parameters, with their annotations evaluated."""
    try:
        hints = get_type_hints(component.__init__, include_extras=True)
    except NameError:  # annotations that exist only for a type checker cannot be enforced
        hints = {}
    return {
        name: Parameter(name, hints.get(name, Any), parameter.default)
        for name, parameter in inspect.signature(component).parameters.items()
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


parameters: Callable[[type[Component]], dict[str, Parameter]] = cache(_parameters)


@contextmanager
def within(key: str) -> Iterator[None]:
    """Place the block's setting errors under this key."""
    try:
        yield
    except SettingError as error:
        raise SettingError(str(error), (key, *error.keys)) from None


def arguments_of(component: Component) -> dict[str, Any]:
    """The parameters that an instance keeps under their own names."""
    known = parameters(type(component))
    return {key: getattr(component, key) for key in known if hasattr(component, key)}


def describe(value: object, skip: str = "") -> Any:
    """A setting in the plain values of JSON. A component becomes its mapping."""
    if isinstance(value, Component):
        arguments = {key: item for key, item in arguments_of(value).items() if key != skip}
        return describe({"name": value.name or type(value).__name__, **arguments})
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return value.tolist()
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    return value if isinstance(value, bool | int | float | str | None) else repr(value)


def resolve(kind: type[C] | Any, spec: object) -> C:
    """The component of this kind that `spec` describes."""
    if isinstance(spec, kind):
        _checked(type(spec), arguments_of(spec))
        return cast("C", spec)
    if isinstance(spec, str):
        return _build(installed().find(kind, spec), {})
    if not isinstance(spec, Mapping):
        raise SettingError(
            f"a {kind.kind} is given as a name, a mapping with a name, or an instance of "
            f"{kind.__name__}, not as {spec!r}."
        )
    if not isinstance(spec.get("name"), str):
        raise SettingError(f'the {kind.kind} needs a "name". List them with: bolasso plugins')
    with within("name"):
        component: type[C] = installed().find(kind, spec["name"])
    return _build(component, {key: value for key, value in spec.items() if key != "name"})


def _build(component: type[C], given: Mapping[str, Any]) -> C:
    known = parameters(component)
    for key in given:
        if key not in known:
            hint = suggestion(key, known) or "It takes none."
            raise SettingError(f'{component.title()} has no parameter "{key}". {hint}', (key,))
    for parameter in known.values():
        if parameter.required and parameter.name not in given:
            raise SettingError(f'{component.title()} needs the parameter "{parameter.name}".')
    arguments = _checked(component, given)
    try:
        return component(**arguments)
    except SettingError:
        raise
    except (TypeError, ValueError) as error:
        raise SettingError(f"{component.title()}: {error}") from error


def _checked(component: type[Component], given: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for key, value in given.items():
        try:
            with within(key):
                checked[key] = parameters(component)[key].checked(value)
        except ValidationError as error:
            causes = dict.fromkeys(finding["msg"] for finding in error.errors())
            cause = ", or ".join(causes).replace("Input should", "should")
            raise SettingError(
                f'"{key}" of {component.title()} {cause}, not {value!r}.', (key,)
            ) from None
    return checked
