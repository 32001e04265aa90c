"""From the flags of `bolasso select` to the config that `bolasso run` takes."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from bolasso.core.messages import Note
from bolasso.errors import InputError
from bolasso.experiments import yaml_text
from bolasso.experiments.document import Document
from bolasso.tables.formats.unpacking import drain
from bolasso.tables.source import TableSource

LABEL = "Bolasso"

#: Where the reader's messages name options: after "the option", or as an alternative to one.
_OPTIONS = re.compile(r'(?:the options?|, or|, or to|them to) "\w+"(?:(?: and| or) "\w+")*', re.I)


def document_for(flags: Mapping[str, Any]) -> tuple[Document, list[Note]]:
    """The config, and a note on each setting that follows from another flag."""
    settings = _settings(flags)
    implied, notes = ({}, []) if "resampler" in settings else _implied(settings, flags["groups"])
    data = {
        key: list(flags[key]) if isinstance(flags[key], tuple) else flags[key]
        for key in TableSource.model_fields
        if flags[key] not in (None, ())
    }
    content = _streamed(flags["file"])
    values = {
        "title": click.format_filename(flags["file"], shorten=True) if content is None else None,
        "seed": flags["seed"],
        "data": data if content is None else data | {"file": "-"},
        "methods": {LABEL: settings | implied},
    }
    return Document(values, "", Path.cwd(), standard_input=content), notes


def _settings(flags: Mapping[str, Any]) -> dict[str, Any]:
    settings = {
        key: yaml_text.parse(flags[key], f"--{key}")[0]
        for key in ("resampler", "rule", "solver", "alpha")
        if flags[key] is not None
    }
    if flags["threshold"] is not None:
        if "rule" in settings:
            raise InputError("--threshold is a rule of its own. Give it or --rule, not both.")
        settings["rule"] = {"name": "threshold", "threshold": flags["threshold"]}
    settings |= {
        "loss": flags["loss"],
        "n_replicates": flags["replicates"],
        "l1_ratio": flags["l1_ratio"],
    }
    return {key: value for key, value in settings.items() if value is not None}


def _implied(settings: Mapping[str, Any], groups: str | None) -> tuple[dict[str, Any], list[Note]]:
    """The resampler that the rule or the groups call for."""
    rule = settings.get("rule")
    resampler: object
    if (rule.get("name") if isinstance(rule, dict) else rule) == "stability":
        resampler = {"name": "subsample", "complementary": True, "rescale": True}
        reason = 'The stability rule needs pairs of half-samples, so the resampler is "subsample".'
    elif groups is not None:
        resampler = "cluster"
        reason = 'The rows come in groups, so the resampler is "cluster": it draws whole groups.'
    else:
        return {}, []
    return {"resampler": resampler}, [Note(reason)]


def _streamed(file: str) -> bytes | None:
    """The bytes of standard input or of a pipe. They can be read only once, so they are kept."""
    if file == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Name a file, or pipe a table in.")
        return drain(sys.stdin.buffer, "standard input")
    if os.path.exists(file) and Path(file).is_fifo():
        with open(file, "rb") as pipe:
            return drain(pipe, file)
    return None


def with_flags(message: str) -> str:
    """The reader's message, with the options that it names spelt as flags."""

    def flag(found: re.Match[str]) -> str:
        known = found[1] in TableSource.model_fields
        return f"--{found[1].replace('_', '-')}" if known else found[0]

    return _OPTIONS.sub(lambda options: re.sub(r'"(\w+)"', flag, options[0]), message)
