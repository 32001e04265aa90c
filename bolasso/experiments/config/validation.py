"""Checking a document's shape, with pydantic's findings put in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from bolasso.errors import InputError, suggestion
from bolasso.experiments.config.document import Document
from bolasso.yaml_text import Keys

Model = TypeVar("Model", bound=BaseModel)

_SHOWN = 5
_EXPECTED = {
    "dict_type": "should be a mapping of `key: value` lines",
    "model_type": "should be a mapping of `key: value` lines",
    "string_type": "should be text",
    "string_pattern_mismatch": "should be a file name of letters, digits, - and _",
    "int_parsing": "should be a whole number",
    "int_from_float": "should be a whole number",
    "int_type": "should be a whole number",
    "float_type": "should be a number, such as 0.5",
    "bool_type": "should be true or false",
    "float_parsing": "should be a number, such as 0.5",
    "bool_parsing": "should be true or false",
    "too_short": "should hold at least one value",
}


def validated(model: type[Model], values: Any, document: Document, keys: Keys = ()) -> Model:
    """`values`, which stand at `keys` in the document, as a model."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        findings = error.errors(include_url=False)
    # A misspelt key also shows up as a missing one.
    findings = [each for each in findings if each["type"] == "extra_forbidden"] or findings
    messages: dict[Keys, str] = {}
    for finding in findings:
        place = _within(values, finding["loc"])
        if place not in messages:
            messages[place] = str(document.error((*keys, *place), _explain(model, finding)))
        if len(messages) == _SHOWN:
            break
    raise InputError("\n".join(messages.values()))


def _within(values: Any, location: Keys) -> Keys:
    """The part of pydantic's location that exists in the values."""
    for depth, key in enumerate(location):
        if key not in (range(len(values)) if isinstance(values, list) else _keys(values)):
            return location[:depth]
        values = values[key]
    return location


def _keys(value: Any) -> Any:
    return value.keys() if isinstance(value, dict) else ()


def _explain(model: type[BaseModel], finding: Mapping[str, Any]) -> str:
    kind, location, given = finding["type"], finding["loc"], finding["input"]
    if kind == "extra_forbidden":
        fields = _model_at(model, location[:-1]).model_fields
        known: Any = [field.alias or name for name, field in fields.items()]
        return f'unknown key "{location[-1]}". {suggestion(location[-1], known)}'
    if kind == "missing":
        return f'the key "{location[-1]}" is missing. Add it.'
    if kind == "literal_error":
        known = finding["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f'unknown value "{given}". {suggestion(given, known)}'
    if kind == "value_error":
        return str(finding["ctx"]["error"])
    expected = _EXPECTED.get(kind, finding["msg"].removeprefix("Input "))
    shown = {dict: "a mapping", list: "a list", type(None): "empty"}.get(type(given), f'"{given}"')
    return f"{expected}, but is {shown}."


def _model_at(model: type[BaseModel], location: Keys) -> type[BaseModel]:
    """The model that holds the keys at this location."""
    steps = iter(location)
    for key in steps:
        annotation = model.model_fields[str(key)].annotation
        while not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
            arguments = [each for each in get_args(annotation) if each is not type(None)]
            if len(arguments) == 2:  # a mapping by label
                next(steps)
            annotation = arguments[-1]
        model = annotation
    return model
