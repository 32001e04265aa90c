"""The `bolasso` command. Subcommands import the numeric libraries only once they run."""

import click

from bolasso.command.check import check, schema
from bolasso.command.exits import Group
from bolasso.command.plugins import plugins
from bolasso.command.predict import predict
from bolasso.command.run import draw, run
from bolasso.command.select import select


@click.group(cls=Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="bolasso", prog_name="bolasso")
def main() -> None:
    """Find the variables that belong in a regression, with the bootstrapped Lasso."""


for command in (select, predict, run, check, draw, plugins, schema):
    main.add_command(command)
