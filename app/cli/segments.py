"""Commands for segment routing: finding policies, and writing them for routers."""

from typing import Annotated, Any, Literal

import typer
from typer import Option

from app.cli.client import route, server
from app.cli.exits import Failure
from app.cli.networks import Workspace, is_stored, workspace
from app.cli.options import Demands, JobOutput, Network, Solving, Stored, Url, Weights, command
from app.cli.running import report_as_config, run_job, solve
from app.cli.terminal import print_file, tell

commands = typer.Typer()

Vendor = Literal["frr", "iosxr", "junos"]


@command(commands)
def segments(
    network: Network,
    solving: Solving,
    output: JobOutput,
    demands: Demands = None,
    weights: Weights = None,
    max_segments: Annotated[int | None, Option(help="In one list, the last included. Default 3.")] = None,
    max_policies: int | None = None,
    target_utilization: Annotated[float | None, Option(help="Low enough, as a ratio: fewer policies then.")] = None,
    known_sids_only: Annotated[bool, Option("--known-sids-only", help="Use only segments that have labels.")] = False,
    store: Annotated[bool, Option("--store", help="Store the policies, in place of earlier jobs'.")] = False,
    config: Annotated[Vendor | None, Option(help="For a file: print the policies as configuration.")] = None,
) -> None:
    """Find few segment-routing policies that minimize the highest utilization."""
    if store and (solving.detach or not is_stored(network)):
        raise Failure("--store needs a topology that is stored on a server, and cannot go with --detach")
    if config and (is_stored(network) or weights):
        raise Failure("--config is for files, under their own weights; else use --store, and then `policy-config`")
    if config and (solving.detach or output.as_json or output.csv):
        raise Failure("--config cannot go with --detach, --json or --csv")
    with workspace(network, "segments") as work:
        fields: dict[str, Any] = {
            "demands": work.demand_set(demands),
            "weights": work.weights(weights),
            "max_segments": max_segments,
        }
        fields |= {"max_policies": max_policies, "target_utilization": target_utilization}
        fields |= {"known_sids_only": known_sids_only}
        if config:
            job, was_stopped = solve(work, network, "segments", solving, output, **fields)
            report_as_config(job, was_stopped, lambda: _print_as_config(work, config, job))
            return
        job = run_job(work, network, "segments", solving, output, **fields)
        if store:
            stored = work.client.call("POST", f"{work.path}/policies/from-job", {"job": job["id"]})
            tell(f"Stored {stored['policy_count']} policies, and removed {len(stored['removed'])}.")


def _print_as_config(work: Workspace, vendor: Vendor, job: Any) -> None:
    work.client.call("POST", f"{work.path}/policies/from-job", {"job": job["id"]})
    print_file(work.client.send("GET", f"{work.path}/policy-config", format=vendor).content)


@command(commands)
def policy_config(
    topology: Stored,
    vendor: Annotated[Vendor, Option("--format")] = "frr",
    node: Annotated[str | None, Option(help="Only this head end.")] = None,
    url: Url = None,
) -> None:
    """Print the stored policies as router configuration."""
    with server(url) as client:
        print_file(client.send("GET", route("topologies", topology, "policy-config"), format=vendor, node=node).content)
