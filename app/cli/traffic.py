"""Commands for traffic that is not known: counters, estimates, made-up demands and worst cases."""

from typing import Annotated, Literal

import typer
from typer import Option

from app.cli.client import given, route, server
from app.cli.exits import Failure
from app.cli.networks import is_stored, read_file, stated_traffic, upload, workspace
from app.cli.options import (
    CounterUnit,
    DemandSets,
    Encoding,
    Hose,
    JobOutput,
    Network,
    Output,
    Solving,
    Stored,
    TrafficFile,
    Url,
    Weights,
    command,
)
from app.cli.running import run_job
from app.cli.store import File, print_saved
from app.cli.terminal import print_file, tell, warn
from app.cli.views import print_reply, print_rows

commands = typer.Typer()

CounterSets = Annotated[list[str] | None, Option("--counters", help="A file of counters, or a stored set; may repeat.")]


@command(commands)
def import_counters(
    topology: Stored,
    file: File,
    output: Output,
    set_id: Annotated[str, Option("--id", help="The set to store them as.")] = "default",
    counter_unit: CounterUnit = None,
    direction: Annotated[Literal["out", "in"] | None, Option(help="For rates that state none. Default out.")] = None,
    revision: Annotated[int | None, Option(help="The one under which they were measured. Default: today's.")] = None,
    encoding: Encoding = None,
    url: Url = None,
) -> None:
    """Store measured rates from a spreadsheet, a Prometheus reply or JSON."""
    query = {"unit": counter_unit, "direction": direction, "revision": revision, "encoding": encoding}
    with server(url) as client:
        print_saved(
            upload(client, route("topologies", topology, "counters", set_id), file, read_file(file), **query), output
        )


@command(commands)
def counters(
    topology: Stored,
    output: Output,
    set_id: Annotated[str | None, Option("--id", help="Show this set.")] = None,
    url: Url = None,
) -> None:
    """List a topology's counter sets, or show one."""
    with server(url) as client:
        if set_id:
            print_reply(
                client.call("GET", route("topologies", topology, "counters", set_id)), output, ["links", "nodes"]
            )
        else:
            print_rows(list(client.items(route("topologies", topology, "counters"))), output)


@command(commands)
def generate(
    network: Network,
    output: Output,
    model: Annotated[Literal["gravity", "uniform"] | None, Option(help="Default gravity.")] = None,
    max_utilization: Annotated[float | None, Option(help="Scale to this under today's weights. Default 0.8.")] = None,
    total_mbps: Annotated[float | None, Option(help="Scale to this sum instead.")] = None,
    node: Annotated[
        list[str] | None, Option(help="A router that sends and receives; may repeat. Default: all.")
    ] = None,
    set_id: Annotated[str, Option("--id", help="For a stored topology, the set to store.")] = "generated",
) -> None:
    """Make up demands: stored for a stored topology, printed as JSON for a file."""
    body = given(model=model, max_utilization=max_utilization, total_mbps=total_mbps, nodes=node)
    with workspace(network) as work:
        path = route("topologies", work.topology, "demands", set_id)
        saved = work.client.call("POST", f"{path}/generate", body)
        if is_stored(network):
            print_reply(saved, output)
        else:
            warn(saved["warnings"])
            print_file(work.client.send("GET", path).content)


@command(commands)
def estimate(
    network: Network,
    solving: Solving,
    output: JobOutput,
    counters: CounterSets = None,
    noise: Annotated[float | None, Option(help="A counter's standard error, as a ratio. Default 0.02.")] = None,
    save_as: Annotated[str | None, Option(help="Store the matrix and its hedges as this demand set.")] = None,
) -> None:
    """Estimate the traffic from counters, and name those that contradict the rest."""
    if save_as and (solving.detach or not is_stored(network)):
        raise Failure("--save-as needs a stored topology and no --detach; for a file, use --demands estimate:COUNTERS")
    with workspace(network, "estimate") as work:
        target = save_as and route("topologies", work.topology, "demands", save_as, "from-estimate")
        sets = [work.counter_set(name) for name in counters or ["default"]]
        job = run_job(work, network, "estimate", solving, output, counters=sets, noise=noise)
        if target:
            stored = work.client.call("POST", target, {"job": job["id"]})["demand_sets"]
            tell(f"Stored as demand set {save_as}, with {len(stored) - 1} hedges.")
        elif not output.as_json:
            how = "--save-as default" if is_stored(network) else "--demands estimate:COUNTERS to another command"
            tell(f"Nothing was stored. To use the estimate, give {how}.")


@command(commands)
def worst_case(
    network: Network,
    solving: Solving,
    output: JobOutput,
    counters: CounterSets = None,
    tolerance: Annotated[float | None, Option(help="How far each counter may be off. Default 0.05.")] = None,
    hose: Hose = None,
    traffic: TrafficFile = None,
    demands: DemandSets = None,
    weights: Weights = None,
) -> None:
    """Find the worst traffic within counters, a hose, or by default what each router sends and receives today."""
    if sum(map(bool, (counters, hose, traffic, demands))) > 1:
        raise Failure("give the traffic in one way: by --counters, --hose, --traffic or --demands")
    if tolerance is not None and not counters:
        raise Failure("--tolerance goes with --counters")
    model = stated_traffic(hose, traffic)
    with workspace(network, "worst-case") as work:
        if counters:
            model = given(type="counters", counters=[work.counter_set(name) for name in counters], tolerance=tolerance)
        elif model is None:
            asked = {"demand_sets": work.demand_sets(demands), "type": "asymmetric_hose"}
            model = work.client.call("POST", f"{work.path}/hose", asked)
        run_job(work, network, "worst-case", solving, output, traffic=model, weights=work.weights(weights))
