"""A result as HTML."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

from bolasso.result import Result


def notebook_display(result: Result) -> str:
    return f"<pre>{escape(repr(result))}</pre>"


def write_report(
    results: Mapping[str, Result], title: str | None, versions: Mapping[str, str], path: Path
) -> None:
    parts = [f"<h2>{escape(label)}</h2>{notebook_display(each)}" for label, each in results.items()]
    path.write_text('<!doctype html><meta charset="utf-8">' + "".join(parts), encoding="utf-8")
