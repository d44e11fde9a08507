"""Commands that run a job, one for each kind."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer
from typer import Option

from app.cli.client import route
from app.cli.exits import Failure
from app.cli.networks import stated_traffic, workspace
from app.cli.options import (
    Demands,
    DemandSets,
    Flow,
    Hose,
    JobOutput,
    Network,
    Policies,
    Solving,
    TrafficFile,
    Weights,
    command,
)
from app.cli.running import run_job
from app.cli.terminal import tell, warn

commands = typer.Typer()

Failing = Literal["links", "nodes", "srlgs"]
LinkModel = Annotated[Literal["shared", "duplex"] | None, Option(help="Whether the directions share a capacity.")]


@command(commands)
def guaranteed_path(network: Network, flow: Flow, solving: Solving, output: JobOutput) -> None:
    """Find the cheapest path and rates that meet a worst-case delay."""
    with workspace(network, "guaranteed-path") as work:
        run_job(work, network, "guaranteed-path", solving, output, flow=asdict(flow))


@command(commands)
def balanced_paths(
    network: Network,
    sources: Annotated[list[str], Option("--from", help="A source; repeat it, or give one for all paths.")],
    targets: Annotated[list[str], Option("--to", help="A target; repeat it, or give one for all paths.")],
    solving: Solving,
    output: JobOutput,
    count: Annotated[int | None, Option(min=2, max=1000, help="Paths between one pair. Default 2.")] = None,
    pairing: Annotated[Literal["fixed", "any"] | None, Option(help="Default fixed: in the order given.")] = None,
    disjoint: Annotated[Literal["node", "link"] | None, Option(help="What no two paths share. Default node.")] = None,
    metric: Annotated[Literal["delay", "weight", "hops"] | None, Option(help="Default delay.")] = None,
    max_cost: Annotated[float | None, Option(help="No path costs more.")] = None,
) -> None:
    """Find disjoint paths whose costs differ least."""
    wanted = count or max(len(sources), len(targets), 2)
    sources, targets = (ends * wanted if len(ends) == 1 else ends for ends in (sources, targets))
    if not len(sources) == len(targets) == wanted:
        raise Failure(f"{wanted} paths need --from and --to either once or {wanted} times each")
    with workspace(network, "balanced-paths") as work:
        fields = {"pairing": pairing, "disjoint": disjoint, "metric": metric, "max_cost": max_cost}
        run_job(work, network, "balanced-paths", solving, output, sources=sources, targets=targets, **fields)


@command(commands)
def capacity(
    network: Network,
    solving: Solving,
    output: JobOutput,
    demands: DemandSets = None,
    hose: Hose = None,
    hose_of_demands: Annotated[
        bool, Option("--hose-of-demands", help="Plan for any traffic within each node's totals in the demands.")
    ] = False,
    traffic: TrafficFile = None,
    module_mbps: Annotated[float | None, Option(help="The capacity of one module. Default 1.")] = None,
    routing: Annotated[Literal["dynamic", "static"] | None, Option(help="static: one routing for all.")] = None,
    link_model: LinkModel = None,
    keep_installed: Annotated[bool, Option("--keep-installed", help="Today's capacity counts, free.")] = False,
    save_as: Annotated[str | None, Option(help="Store the planned network on the server under this id.")] = None,
) -> None:
    """Plan the cheapest capacity that carries every traffic matrix in a set."""
    if sum(map(bool, (demands or hose_of_demands, hose, traffic))) > 1:
        raise Failure("give the traffic in one way: as demands, by --hose or by --traffic")
    if save_as and (solving.detach or not network.url):
        raise Failure("--save-as needs a server, and cannot go with --detach")
    design = route("topologies", save_as, "from-design") if save_as else None
    model = stated_traffic(hose, traffic)
    with workspace(network, "capacity") as work:
        if hose_of_demands:
            model = work.client.call("POST", f"{work.path}/hose", {"demand_sets": work.demand_sets(demands)})
        elif model is None:
            model = {"type": "matrices", "demand_sets": work.demand_sets(demands)}
        fields = {"module_mbps": module_mbps, "routing": routing, "link_model": link_model}
        job = run_job(
            work, network, "capacity", solving, output, traffic=model, keep_installed=keep_installed, **fields
        )
        if design:
            saved = work.client.call("POST", design, {"job": job["id"]})
            warn(saved["warnings"])
            tell(f"Stored as revision {saved['revision']} of {saved['id']}.")


@command(commands)
def flows(
    network: Network, solving: Solving, output: JobOutput, demands: Demands = None, link_model: LinkModel = None
) -> None:
    """Find the best routing when traffic may be split freely."""
    with workspace(network, "flows") as work:
        run_job(work, network, "flows", solving, output, demands=work.demand_set(demands), link_model=link_model)


@command(commands)
def failures(
    network: Network,
    solving: Solving,
    output: JobOutput,
    fail: Annotated[Failing, Option(help="What fails, one at a time.")] = "links",
    demands: Demands = None,
    weights: Weights = None,
    policies: Policies = False,
) -> None:
    """Try every single failure, and list the worst first."""
    with workspace(network, "failures") as work:
        fields = {"fail": fail, "demands": work.demand_set(demands), "weights": work.weights(weights)}
        run_job(work, network, "failures", solving, output, policies=policies or None, **fields)
