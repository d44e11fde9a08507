"""Commands that are answered at once: what-if, paths and reservations."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from app.cli.client import given, route, server
from app.cli.exits import Exit, Failure
from app.cli.networks import workspace
from app.cli.options import (
    Constraints,
    Demands,
    Flow,
    Names,
    Network,
    Output,
    Policies,
    Source,
    Stored,
    Target,
    Url,
    Weights,
    command,
)
from app.cli.summary import with_summary
from app.cli.terminal import tell
from app.cli.views import print_reply, print_rows

commands = typer.Typer()

_MOST_DEMANDS = 100_000

Reservation = Annotated[str, Argument(help="The reservation's id.")]


@command(commands)
def evaluate(
    network: Network,
    output: Output,
    demands: Demands = None,
    weights: Weights = None,
    fail_link: Names = None,
    fail_node: Names = None,
    fail_srlg: Names = None,
    policies: Policies = False,
    counters: Annotated[str | None, Option(help="A file or stored set of counters, to show beside the loads.")] = None,
    compare: Annotated[bool, Option("--compare", help="Say what --weights make better and worse than today.")] = False,
) -> None:
    """Show the loads under some weights and failures, forwarding as routers do."""
    with workspace(network) as work:
        body = given(demands=work.demand_set(demands), weights=work.weights(weights))
        body |= given(fail_links=fail_link, fail_nodes=fail_node, fail_srlgs=fail_srlg)
        body |= given(counters=counters and work.counter_set(counters), policies=policies, compare=compare)
        reply = work.client.call("POST", f"{work.path}/evaluate", body)
        print_reply(reply if output.as_json else with_summary(reply), output, ["loads"])


@command(commands)
def link_demands(
    network: Network,
    output: Output,
    link: Annotated[str | None, Option(help="A link's id. Default: the busiest.")] = None,
    source: Annotated[str | None, Option(help="The end that traffic leaves. Default: the busier direction.")] = None,
    demands: Demands = None,
    weights: Weights = None,
    fail_link: Names = None,
    fail_node: Names = None,
    fail_srlg: Names = None,
    policies: Policies = False,
) -> None:
    """List the demands that fill a link, largest first."""
    with workspace(network, "api.routes.link_demands") as work:
        body = given(link=link, source=source, demands=work.demand_set(demands), weights=work.weights(weights))
        body |= given(fail_links=fail_link, fail_nodes=fail_node, fail_srlgs=fail_srlg, policies=policies or None)
        reply = work.client.call("POST", f"{work.path}/link-demands", body | {"limit": _MOST_DEMANDS})
        print_reply(reply, output, ["demands"])


@command(commands)
def paths(
    network: Network,
    source: Source,
    target: Target,
    constraints: Constraints,
    output: Output,
    count: Annotated[int | None, Option("--count", "-k", help="How many paths. Default 1.")] = None,
    disjoint: Annotated[Literal["link", "node", "srlg"] | None, Option(help="What no two paths share.")] = None,
    segments: Annotated[bool, Option("--segments", help="Show each path's segments and labels.")] = False,
    time_limit: Annotated[float | None, Option("--time-limit", "-t", help="In seconds. Default 2.")] = None,
) -> None:
    """Find the shortest, the k shortest or disjoint paths, under constraints."""
    body = given(source=source, target=target, count=count, disjoint=disjoint, segments=segments)
    body |= constraints.request() | given(time_limit_s=time_limit)
    with workspace(network, "api.routes.paths") as work:
        reply = work.client.call("POST", f"{work.path}/paths", body)
    print_reply(reply, output, ["paths"])
    raise typer.Exit(Exit.of_status(reply["status"]))


@command(commands)
def reserve(
    topology: Stored,
    reservation: Reservation,
    flow: Flow,
    output: Output,
    dry_run: Annotated[bool, Option("--dry-run", help="Book nothing.")] = False,
    url: Url = None,
) -> None:
    """Book a path with a guaranteed delay, or change a booking."""
    path = route("topologies", topology, "reservations", reservation)
    with server(url) as client:
        try:
            reply = client.call("PUT", path, asdict(flow), dry_run=dry_run)
        except Failure as failure:
            if failure.problem and failure.problem.get("status") == 409:  # a sound request that does not fit
                failure.status = Exit.UNKNOWN if failure.problem["code"] == "limit_reached" else Exit.INFEASIBLE
            raise
    print_reply(reply, output, ["hops"])


@command(commands)
def reservations(topology: Stored, output: Output, url: Url = None) -> None:
    """List a topology's reservations."""
    with server(url) as client:
        rows = list(client.items(route("topologies", topology, "reservations")))
    flat = rows if output.as_json else [row.get("flow", {}) | row["path"] | row for row in rows]
    print_rows(flat, output, ["id", "state", "rate_mbps", "max_delay_ms", "worst_case_delay_ms", "cost", "nodes"])


@command(commands)
def release(topology: Stored, reservation: Reservation, url: Url = None) -> None:
    """End a reservation, and free its rates."""
    with server(url) as client:
        client.call("DELETE", route("topologies", topology, "reservations", reservation))
    tell(f"Released {reservation}.")
