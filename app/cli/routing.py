"""Commands about published routings, and the way to them."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from app.cli.client import Client, given, route, server
from app.cli.exits import Failure
from app.cli.networks import Workspace, is_file, is_stored, workspace
from app.cli.options import Demands, JobOutput, Network, Output, Solving, Stored, Url, command
from app.cli.running import run_job
from app.cli.terminal import print_file, tell
from app.cli.views import print_reply, print_rows

commands = typer.Typer()

Vendor = Literal["frr", "iosxr", "junos", "bird"]
Node = Annotated[str | None, Option(help="Only this router.")]
Version = Annotated[int | None, Option(help="An earlier version.")]
Drained = Annotated[list[str] | None, Option(help="Take traffic off it, for maintenance; may repeat.")]
Restored = Annotated[list[str] | None, Option(help="Give it the weights that it had before its drain; may repeat.")]
StepSize = Annotated[Literal["arc", "router"] | None, Option(help="router: each commits at once. Default arc.")]


@dataclass(frozen=True)
class Routers:
    """What configuration is written for."""

    vendor: Annotated[Vendor, Option("--format", help="The routers' language.")] = "frr"
    protocol: Annotated[Literal["ospf", "isis"] | None, Option(help="Default: that of a dump, or else ospf.")] = None
    instance: Annotated[str | None, Option(help="The routing process or instance.")] = None
    area: Annotated[str | None, Option(help="The OSPF area of links that have none. Default 0.")] = None
    level: Annotated[
        int | None, Option(min=1, max=2, help="The IS-IS level of links that have none. Default both.")
    ] = None
    include: Annotated[str | None, Option(help="For BIRD: a file of settings for every interface.")] = None
    vrf: Annotated[str | None, Option(help="The VRF of the process.")] = None
    ipv6: Annotated[bool, Option("--ipv6", help="Set the metrics of IS-IS's IPv6 topology too.")] = False

    def process(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name not in ("vendor", "protocol")}


@dataclass(frozen=True)
class Goal:
    """Where a rollout goes."""

    weights: Annotated[str | None, Option(help="Where to go: a job's id, or a JSON file of weights or of a job.")] = (
        None
    )
    drain_link: Drained = None
    drain_node: Drained = None
    restore_link: Restored = None
    restore_node: Restored = None
    drain_weight: Annotated[int | None, Option(help="Default 65535, or 16777214 if a weight is above that.")] = None

    @property
    def is_given(self) -> bool:
        return bool(self.weights or self.drain_link or self.drain_node or self.restore_link or self.restore_node)

    def request(self, work: Workspace, network: Network) -> dict[str, Any]:
        # By its id, the server checks that a job is of this topology and revision.
        by_id = self.weights and is_stored(network) and not is_file(self.weights)
        goal = {"job": self.weights} if by_id else {"weights": work.weights(self.weights)}
        goal |= {"drain_links": self.drain_link, "drain_nodes": self.drain_node, "drain_weight": self.drain_weight}
        return goal | {"restore_links": self.restore_link, "restore_nodes": self.restore_node}


def print_config(client: Client, topology: str, **query: Any) -> None:
    print_file(client.send("GET", route("topologies", topology, "routing", "config"), **query).content)


@command(commands)
def publish(
    topology: Stored,
    output: Output,
    job: Annotated[
        str | None, Argument(help="The id of an `optimize` or `rollout` job on its current revision.")
    ] = None,
    version: Annotated[int | None, Option(help="Go back to this version instead.")] = None,
    url: Url = None,
) -> None:
    """Publish a job's weights for controllers to pull."""
    if (job is None) == (version is None):
        raise Failure("give either a job or --version")
    with server(url) as client:
        reply = client.call("PUT", route("topologies", topology, "routing"), given(job=job, version=version))
    print_reply(reply, output)
    if not (output.as_json or reply["adopted"]):
        _tell_how_to_apply(topology, reply)


def _tell_how_to_apply(topology: str, routing: Any) -> None:
    if steps := routing["steps"]:
        tell(f"For N from 1 to {len(steps)}: pathsmith config {topology} --step N")
    tell(f"Once the routers have it: pathsmith adopt {topology}")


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
            print_reply(client.call("GET", path), output, ["steps", "weights", "routes"])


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
    routers: Routers,
    node: Node = None,
    version: Version = None,
    changed_only: Annotated[bool, Option("--changed-only", help="Only where the topology's weight differs.")] = False,
    since: Annotated[int | None, Option(help="Only where this version differs.")] = None,
    step: Annotated[int | None, Option(help="One step of a published rollout, from 1.")] = None,
    back: Annotated[bool, Option("--back", help="With --step: the text that undoes it.")] = False,
    url: Url = None,
) -> None:
    """Print the published routing as router configuration."""
    which = {"node": node, "version": version, "changed_only": changed_only, "since": since}
    which |= {"step": step, "back": back}
    with server(url) as client:
        print_config(client, topology, format=routers.vendor, protocol=routers.protocol, **which, **routers.process())


@command(commands)
def rollout(
    network: Network,
    goal: Goal,
    solving: Solving,
    output: JobOutput,
    step: StepSize = None,
    demands: Demands = None,
    publish: Annotated[bool, Option("--publish", help="Publish the plan, for controllers to walk.")] = False,
) -> None:
    """Plan steps to new weights, or drain or restore a link or router, with no loop on the way."""
    if not (goal.is_given or solving.fields):
        raise Failure("say where to go: --weights, --drain-link, --drain-node, --restore-link or --restore-node")
    if publish and (solving.detach or not is_stored(network)):
        raise Failure("--publish needs a stored topology, and cannot go with --detach")
    with workspace(network, "rollout") as work:
        fields = goal.request(work, network) | {"demands": work.demand_set(demands), "step": step}
        job = run_job(work, network, "rollout", solving, output, **fields)
        if publish:
            routing = work.client.call("PUT", f"{work.path}/routing", {"job": job["id"]})
            tell(f"Published as version {routing['version']}.")
            _tell_how_to_apply(network.name, routing)
        elif is_stored(network) and job["result"]["steps"] and not output.as_json:
            tell(f"To get each step's configuration, first: pathsmith publish {network.name} {job['id']}")


@command(commands)
def adopt(
    topology: Stored,
    output: Output,
    version: Annotated[int | None, Option(help="Fail unless this is the version that is published.")] = None,
    url: Url = None,
) -> None:
    """Make the published weights today's, once the routers have them."""
    with server(url) as client:
        reply = client.call("POST", route("topologies", topology, "routing", "adopt"), version=version)
    print_reply(reply, output)
