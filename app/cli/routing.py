"""Commands about published routings."""

from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from app.cli.client import Client, given, route, server
from app.cli.exits import Failure
from app.cli.options import Output, Stored, Url, command
from app.cli.terminal import print_file
from app.cli.views import print_reply, print_rows

commands = typer.Typer()

Vendor = Literal["frr", "iosxr", "junos", "bird"]
Node = Annotated[str | None, Option(help="Only this router.")]
Version = Annotated[int | None, Option(help="An earlier version.")]


def print_config(client: Client, topology: str, **query: Any) -> None:
    print_file(client.send("GET", route("topologies", topology, "routing", "config"), **query).content)


@command(commands)
def publish(
    topology: Stored,
    output: Output,
    job: Annotated[str | None, Argument(help="The id of an `optimize` job on its current revision.")] = None,
    version: Annotated[int | None, Option(help="Go back to this version instead.")] = None,
    url: Url = None,
) -> None:
    """Publish a job's weights for controllers to pull."""
    if (job is None) == (version is None):
        raise Failure("give either a job or --version")
    with server(url) as client:
        reply = client.call("PUT", route("topologies", topology, "routing"), given(job=job, version=version))
    print_reply(reply, output)


@command(commands)
def routing(
    topology: Stored,
    output: Output,
    history: Annotated[bool, Option("--history", help="List every version instead.")] = False,
    url: Url = None,
) -> None:
    """Show the published routing."""
    path = route("topologies", topology, "routing")
    with server(url) as client:
        if history:
            print_rows(list(client.items(f"{path}/versions")), output)
        else:
            print_reply(client.call("GET", path), output, ["weights", "routes"])


@command(commands)
def next_hops(topology: Stored, output: Output, node: Node = None, version: Version = None, url: Url = None) -> None:
    """Show the forwarding tables of the published routing."""
    with server(url) as client:
        rows = list(client.items(route("topologies", topology, "routing", "next-hops"), node=node, version=version))
    if not output.as_json:
        rows = [row | {"next_hops": [f"{hop['node']} by {hop['link']}" for hop in row["next_hops"]]} for row in rows]
    print_rows(rows, output)


@command(commands)
def config(
    topology: Stored,
    vendor: Annotated[Vendor, Option("--format")] = "frr",
    protocol: Literal["ospf", "isis"] = "ospf",
    node: Node = None,
    version: Version = None,
    changed_only: Annotated[bool, Option("--changed-only", help="Only where the topology's weight differs.")] = False,
    since: Annotated[int | None, Option(help="Only where this version differs.")] = None,
    instance: Annotated[str | None, Option(help="The routing process or instance.")] = None,
    area: Annotated[str | None, Option(help="The OSPF area of links that have none. Default 0.")] = None,
    level: Annotated[int | None, Option(help="The IS-IS level of links that have none. Default both.")] = None,
    include: Annotated[str | None, Option(help="For BIRD: a file of settings for every interface.")] = None,
    vrf: Annotated[str | None, Option(help="The VRF of the process.")] = None,
    ipv6: Annotated[bool, Option("--ipv6", help="Set the metrics of IS-IS's IPv6 topology too.")] = False,
    url: Url = None,
) -> None:
    """Print the published routing as router configuration."""
    which = {"node": node, "version": version, "changed_only": changed_only, "since": since}
    process = {"protocol": protocol, "instance": instance, "area": area, "level": level, "include": include}
    with server(url) as client:
        print_config(client, topology, format=vendor, vrf=vrf, ipv6=ipv6, **which, **process)
