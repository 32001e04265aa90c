"""How the command ends when something goes wrong: one message, and a status."""

from __future__ import annotations

import errno
import sys
from collections import Counter
from typing import Any, NoReturn

import click

from bolasso.command.terms import in_flags
from bolasso.core.messages import worded
from bolasso.errors import InputError, UnitsFailedError, brief, is_crash, printable

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
_RESUME = "With a results folder, the same command goes on from the work that is saved."
_PASSING = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


class Group(click.Group):
    def resolve_command(self, context: click.Context, arguments: list[str]) -> Any:
        name, command, rest = super().resolve_command(context, arguments)
        if command is not None and not context.resilient_parsing:
            _refuse_repeats(click.Context(command, context, name), rest)
        return name, command, rest

    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):  # a name that the terminal cannot show is no error
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(context)
        except InputError as error:
            _end("Error: " + str(error), FAILED if is_crash(error) else BAD_INPUT)
        except UnitsFailedError as error:
            _end("Error: " + str(error), BAD_INPUT if error.expected else FAILED)
        except KeyboardInterrupt:
            _end(f"Interrupted. {_RESUME}", INTERRUPTED)
        except MemoryError as error:
            _end(f"Error: out of memory. {error}", FAILED)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            place = f"{error.filename}: " if error.filename else ""
            passing = isinstance(error, ConnectionError) or error.errno in _PASSING
            _end(f"Error: {place}{error.strerror or error}. {_RESUME * passing}".rstrip(), FAILED)


def _refuse_repeats(context: click.Context, arguments: list[str]) -> None:
    """Of a flag that takes one value, click would silently use the last."""
    given = context.command.make_parser(context).parse_args(list(arguments))[2]
    for flag, count in Counter(given).items():
        if count > 1 and isinstance(flag, click.Option) and not (flag.multiple or flag.is_flag):
            raise click.UsageError(
                f"{flag.opts[0]} takes one value, and was given {count} times. Keep one.", context
            )


def _end(message: str, status: int) -> NoReturn:
    click.echo("\n".join(map(printable, brief(worded(message, in_flags)).split("\n"))), err=True)
    sys.exit(status)
