"""The commands that find IGP weights."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from app.cli.exits import Failure
from app.cli.networks import Workspace, is_stored, read_json, workspace
from app.cli.options import DemandSets, JobOutput, Network, Solving, command
from app.cli.routing import Vendor, print_config
from app.cli.running import report_as_config, run_job, solve
from app.cli.terminal import tell

commands = typer.Typer()

Preference = Literal["few_changes", "balance", "low_delay", "small_weights"]
MaxWeight = Annotated[int | None, Option(help="Default 65534; 63 for narrow IS-IS metrics.")]
Ecmp = Annotated[bool, Option("--ecmp", help="Let routers split over equal paths.")]
Symmetric = Annotated[bool, Option("--symmetric", help="One weight for both directions of a link.")]


@dataclass(frozen=True)
class Rules:
    """What new weights must keep to, and aim at."""

    max_weight: MaxWeight = None
    symmetric: Symmetric = False
    max_changes: Annotated[int | None, Option(help="The most weights that may differ from today's.")] = None
    survive: Annotated[
        Literal["links", "nodes", "srlgs"] | None, Option(help="Minimize the worst single failure too.")
    ] = None
    target_utilization: Annotated[float | None, Option(help="Low enough, such as 0.8: go no further.")] = None
    max_stretch: Annotated[float | None, Option(help="No demand's delay grows by more than this factor.")] = None
    prefer: Annotated[Preference | None, Option(help="Among equally good weights. Default few_changes.")] = None
    utilization_tolerance: Annotated[
        float | None, Option(help="The share of the utilization to give up for fewer changes, such as 0.01.")
    ] = None

    def request(self, sets: list[str], ecmp: bool) -> dict[str, Any]:
        traffic = {"demand_sets": sets} if len(sets) > 1 else {"demands": None if sets == ["default"] else sets[0]}
        return {**traffic, "forwarding": "ecmp" if ecmp else None, **asdict(self)}


@command(commands)
def optimize(
    network: Network,
    rules: Rules,
    solving: Solving,
    output: JobOutput,
    demands: DemandSets = None,
    ecmp: Ecmp = False,
    publish: Annotated[bool, Option("--publish", help="Publish the answer for controllers to pull.")] = False,
    config: Annotated[Vendor | None, Option(help="For a file: print the answer as router configuration.")] = None,
) -> None:
    """Find IGP weights that minimize the highest utilization."""
    if publish and (solving.detach or not is_stored(network)):
        raise Failure("--publish needs a topology that is stored on a server, and cannot go with --detach")
    if config and is_stored(network):
        raise Failure("--config is for files; for a stored topology, publish and then use `pathsmith config`")
    if config and (solving.detach or output.as_json or output.csv):
        raise Failure("--config cannot go with --detach, --json or --csv")
    with workspace(network, "weights") as work:
        fields = rules.request(work.demand_sets(demands), ecmp)
        if config:
            job, was_stopped = solve(work, network, "weights", solving, output, **fields)
            report_as_config(job, was_stopped, lambda: _print_as_config(work, config, job))
            return
        job = run_job(work, network, "weights", solving, output, **fields)
        if publish:
            routing = work.client.call("PUT", f"{work.path}/routing", {"job": job["id"]})
            tell(f"Published as version {routing['version']} of {work.topology}.")
        elif is_stored(network) and job["result"]["changes"] and not output.as_json:
            tell(f"To plan steps that cannot loop: pathsmith rollout {network.name} --weights {job['id']}")


def _print_as_config(work: Workspace, vendor: Vendor, job: Any) -> None:
    work.client.call("PUT", f"{work.path}/routing", {"job": job["id"]})
    print_config(work.client, work.topology, format=vendor)


@command(commands)
def inverse_weights(
    network: Network,
    paths: Annotated[str, Argument(help="A JSON file with a list of paths, each of id, source and links.")],
    solving: Solving,
    output: JobOutput,
    max_weight: MaxWeight = None,
    symmetric: Symmetric = False,
) -> None:
    """Find weights under which given paths are the only shortest ones."""
    document = read_json(paths)
    wanted = document.get("paths", document) if isinstance(document, dict) else document
    with workspace(network, "inverse-weights") as work:
        fields = {"paths": wanted, "max_weight": max_weight, "symmetric": symmetric}
        run_job(work, network, "inverse-weights", solving, output, **fields)
