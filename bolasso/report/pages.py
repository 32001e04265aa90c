"""A result as HTML: the report, and the display in a notebook."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from bolasso.errors import printable
from bolasso.report.methods import methods_paragraph
from bolasso.results import summary, wording
from bolasso.results.answer import Answer


def notebook_display(result: Answer) -> str:
    return _templates().get_template("notebook.html").render(result=result)


def write_report(
    results: Mapping[str, Answer], title: str | None, versions: Mapping[str, str], path: Path
) -> None:
    """Write one self-contained page on these results, which are all for the same table."""
    from bolasso.report.pictures import pictures  # a notebook's display needs no matplotlib

    page = (
        _templates()
        .get_template("report.html")
        .render(
            title=title,
            results=results,
            pictures={label: pictures(result) for label, result in results.items()},
            methods={label: methods_paragraph(each, versions) for label, each in results.items()},
        )
    )
    path.write_bytes(page.encode(errors="backslashreplace"))


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("bolasso.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Exactly str: markup that a macro made is a subclass, and stays as it is.
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals.update(summary=summary, wording=wording)
    return environment
