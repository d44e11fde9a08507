"""The command and its subcommands."""

import typer

from app.cli import service

cli = typer.Typer(
    help="A path computation element: IGP weights, guaranteed paths, balanced paths and capacity plans.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.add_typer(service.commands)


def main() -> None:
    cli()
