"""The `report` command."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from app.cli.exits import Exit, Failure
from app.cli.networks import is_file, workspace
from app.cli.options import DemandSets, Effort, Network, command
from app.cli.report.brief import Brief, Failing
from app.cli.routing import Goal, Routers, StepSize
from app.cli.terminal import print_file, tell, warn
from app.cli.weights import Ecmp, Rules

commands = typer.Typer()

_STANDARD_OUTPUT = "-"


@command(commands)
def report(
    network: Network,
    rules: Rules,
    goal: Goal,
    routers: Routers,
    effort: Effort,
    demands: DemandSets = None,
    counters: Annotated[
        str | None, Option(help="A file or stored set of counters. Without --demands, traffic is estimated from it.")
    ] = None,
    output: Annotated[
        str, Option("--output", "-o", help="The file to write, or - for standard output.")
    ] = "report.html",
    title: Annotated[str | None, Option(help="Such as the number of the change request.")] = None,
    ecmp: Ecmp = False,
    step: StepSize = None,
    fail: Annotated[Failing | None, Option(help="The failures to try. Default: as --survive, or links.")] = None,
) -> None:
    """Optimize or drain, and write the plan as one HTML file for review."""
    if goal.is_given and (ecmp or rules != Rules()):
        unused = (
            "ecmp" if ecmp else next(name for name, value in asdict(rules).items() if value != getattr(Rules, name))
        )
        raise Failure(
            f"--{unused.replace('_', '-')} is for optimizing, so it cannot go with --weights, a drain or a restore"
        )
    if goal.drain_weight is not None and not (goal.drain_link or goal.drain_node):
        raise Failure("--drain-weight needs --drain-link or --drain-node")
    estimated_from = [name.removeprefix("estimate:") for name in demands or ()]
    _check_output(output, [network.name, network.interfaces, counters, goal.weights, *estimated_from])
    traffic = demands or [f"estimate:{counters}" if counters else "default"]
    brief = Brief(
        network, traffic, counters, rules, ecmp, goal, step, fail or rules.survive or "links", routers, effort
    )
    needs = ["estimate"] * any(name.startswith("estimate:") for name in traffic) + ["weights"] * (not goal.is_given)
    with workspace(network, *needs, "rollout", "failures") as work:
        from app.cli.report.page import write_page  # it brings in the engine, while a private service starts
        from app.cli.report.study import study
        from app.cli.report.wording import language, verdict

        found = study(work, brief)
    warn([warning for warning in found.warnings if warning not in work.warnings])
    _save(output, write_page(found, title).encode())
    tell(verdict(found), *[f"Wrote {output}."] * (output != _STANDARD_OUTPUT))
    if any(step.forward for step in found.steps or ()):
        tell(f"Its commands are for {language(found)}; --protocol and --format choose others.")
    if found.was_stopped or found.steps is None:
        raise typer.Exit(Exit.INTERRUPTED if found.was_stopped else Exit.UNKNOWN)


def _check_output(output: str, inputs: list[str | None]) -> None:
    """Before the work, so that it is not lost."""
    if output == _STANDARD_OUTPUT:
        return
    path = Path(output)
    if path.is_dir() or not path.parent.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise Failure(f"cannot write {output}: give --output a file in a folder that exists and that you may write to")
    if path.exists() and any(name and is_file(name) and Path(name).resolve() == path.resolve() for name in inputs):
        raise Failure(f"{output} is one of the inputs: give --output another file")


def _save(output: str, page: bytes) -> None:
    if output == _STANDARD_OUTPUT:
        print_file(page)
    else:
        Path(output).write_bytes(page)
