"""The command and its subcommands."""

import os
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from app.cli import ask, jobs, live, policies, routing, segments, service, solve, store, traffic, weights
from app.cli.report import command as report

_SECTIONS = {
    "Run the service": service.commands,
    "Plan a change": report.commands,
    "Networks": store.commands,
    "Live networks": live.commands,
    "Traffic": traffic.commands,
    "IGP weights": weights.commands,
    "Segment routing": segments.commands,
    "Solve": solve.commands,
    "Ask and reserve": ask.commands,
    "Jobs": jobs.commands,
    "Routers": routing.commands,
    "Policies and PCEP": policies.commands,
}


class _Sections(TyperGroup):
    """Plain help in sections. Typer's own panels would double the time that `--help` takes, and cut long names."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, group in _SECTIONS.items():
            own = {
                one.name or one.callback.__name__.replace("_", "-") for one in group.registered_commands if one.callback
            }
            with formatter.section(title):
                formatter.write_dl([(name, one.help or "") for name, one in self.commands.items() if name in own])


cli = typer.Typer(
    cls=_Sections,
    help="A path computation element: IGP weights, guaranteed paths, balanced paths and capacity plans.",
    epilog="Commands talk to the server at --url or PATHSMITH_URL. Without one they solve a file in place, "
    "as in: pathsmith optimize sample:abilene",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _group in _SECTIONS.values():
    cli.add_typer(_group)


def main() -> None:
    try:
        try:
            cli()
        finally:
            sys.stdout.flush()
    except OSError as error:  # such as a full disk
        # What is still buffered would fail once more as the interpreter ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1 if isinstance(error, BrokenPipeError) else f"pathsmith: {error}")
