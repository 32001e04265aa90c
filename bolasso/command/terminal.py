"""Writing to the terminal. Results go to stdout; notes and progress go to stderr."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click
from rich.cells import cell_len

from bolasso.command.terms import in_flags
from bolasso.core.messages import worded
from bolasso.errors import printable

#: A longer cell overflows its column, so that it does not push the other rows apart.
_WIDEST = 48


def say(text: str = "", bold: bool = False) -> None:
    click.secho(_shown(text), bold=bold or None)


def say_prose(text: str, bold: bool = False) -> None:
    click.secho(_wrapped(text, sys.stdout.isatty()), bold=bold or None)


def remark(text: str, warning: bool = False) -> None:
    click.secho(_wrapped(text, sys.stderr.isatty()), err=True, fg="yellow" if warning else None)


def _shown(text: str) -> str:
    return printable(worded(text, in_flags))


def _wrapped(text: str, on_terminal: bool) -> str:
    """Broken between words for a terminal. In a file or a pipe, it stays one line."""
    if not on_terminal:
        return _shown(text)
    return textwrap.fill(
        _shown(text),
        min(shutil.get_terminal_size().columns, 100),
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Aligned columns: text first, and then numbers. No cell is ever cut or read as markup."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [
        max((width for width in map(cell_len, column) if width <= _WIDEST), default=0)
        for column in zip(*lines, strict=True)
    ]
    for number, line in enumerate(lines):
        cells = []
        for place, (cell, width) in enumerate(zip(line, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if place < text_columns else padding + cell)
        say(f"  {'  '.join(cells)}".rstrip(), bold=number == 0)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, int], None]]:
    """A function that takes the work done and its total. It shows only on a terminal."""
    if not sys.stderr.isatty():  # in older releases of rich, a disabled bar prints a blank line
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = "Solving", BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
