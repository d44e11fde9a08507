"""Commands that put networks on a server, and take them out."""

from typing import Annotated, Literal
from urllib.parse import quote

import typer
from typer import Argument, Option

from app.cli.client import given, route, server
from app.cli.exits import Failure
from app.cli.networks import id_from, read_file, store_sample, upload, upload_network, workspace
from app.cli.options import Encoding, Fields, InputFormat, Network, Output, Reading, Stored, Url, assignments, command
from app.cli.terminal import print_file, print_json, tell
from app.cli.views import print_reply, print_rows

commands = typer.Typer()

File = Annotated[str, Argument(help="A file, or - for standard input.")]
NewId = Annotated[str | None, Option("--id", help="The id to store it under. Default: from its name.")]


def print_saved(saved: dict[str, object], output: Output) -> None:
    """Its warnings have been told already."""
    print_json(saved) if output.as_json else print_reply(
        saved | {"warnings": None, "assumptions": None, "credit": None}, output
    )


@command(commands, "import")
def import_network(
    file: File,
    reading: Reading,
    output: Output,
    new_id: NewId = None,
    keep: Annotated[bool, Option("--keep", help="Keep what has been added to the stored topology.")] = False,
    url: Url = None,
) -> None:
    """Store a network from a file, with its demands as the set `default`."""
    with server(url) as client:
        path = route("topologies", new_id or id_from(file))
        print_saved(upload_network(client, path, file, read_file(file), reading, keep), output)


@command(commands)
def import_demands(
    topology: Stored,
    file: File,
    output: Output,
    set_id: Annotated[str, Option("--id", help="The set to store them as.")] = "default",
    input_format: InputFormat = None,
    encoding: Encoding = None,
    url: Url = None,
) -> None:
    """Store a set of demands from a file."""
    with server(url) as client:
        path = route("topologies", topology, "demands", set_id)
        print_saved(upload(client, path, file, read_file(file), format=input_format, encoding=encoding), output)


@command(commands)
def samples(
    output: Output,
    name: Annotated[str | None, Argument(help="The sample to store on the server.")] = None,
    new_id: NewId = None,
    url: Url = None,
) -> None:
    """List the sample backbones, or store one. Any NETWORK may be sample:NAME."""
    if name:
        with server(url) as client:
            print_saved(store_sample(client, new_id or name, name), output)
        return
    from engine.model.samples import CREDIT, load_sample, sample_names

    rows = [
        {
            "name": one,
            "node_count": len((sample := load_sample(one)).topology.nodes),
            "link_count": len(sample.topology.links),
            "demand_count": len(sample.demands),
            "assumed_capacity_mbps": sample.topology.links[0].capacity_mbps,
        }
        for one in sample_names()
    ]
    print_rows(rows, Output(output.as_json, rows=0))
    tell("The source gives no capacities: each link is assumed to have the one shown.", f"credit: {CREDIT}")


@command(commands)
def topologies(output: Output, url: Url = None) -> None:
    """List the stored topologies."""
    with server(url) as client:
        print_rows(list(client.items("topologies")), output)


@command(commands)
def show(network: Network, output: Output) -> None:
    """Show a network's links and demand sets, as Pathsmith reads them."""
    with workspace(network) as work:
        topology = work.client.call("GET", work.path)
        sets = list(work.client.items(f"{work.path}/demands"))
    if topology["id"] != network.name:
        del topology["id"], topology["revision"]
    print_reply(
        topology | {"node_count": len(topology["nodes"]), "demand_sets": sets}, output, ["links", "demand_sets"]
    )


@command(commands)
def export(
    network: Network,
    to: Annotated[Literal["json", "graphml", "node-link", "csv", "ietf"], Option("--format")] = "json",
    demands: Annotated[str | None, Option(help="Print this demand set instead, as JSON.")] = None,
) -> None:
    """Print a network in another format. For results, see `job --csv`."""
    if demands and to != "json":
        raise Failure("demands are exported as JSON only")
    with workspace(network) as work:
        if demands:
            print_file(work.client.send("GET", f"{work.path}/demands/{work.demand_set(demands)}").content)
        else:
            print_file(work.client.send("GET", f"{work.path}/export", format=to).content)


@command(commands)
def link(
    topology: Stored,
    link_id: Annotated[str, Argument(metavar="LINK", help="The link's id.")],
    output: Output,
    up: Annotated[bool | None, Option("--up/--down", help="Put it in or out of service.")] = None,
    fields: Fields = None,
    url: Url = None,
) -> None:
    """Change a link, as a new revision: --down, or --set weight=20."""
    change = assignments(fields) | ({} if up is None else {"up": up})
    if not change:
        raise Failure("give --up, --down or --set")
    # A link's id may be any text, `..` included, which a URL would resolve.
    escaped = quote(link_id, safe="", errors="replace").replace(".", "%2E")
    with server(url) as client:
        print_reply(client.call("PATCH", f"{route('topologies', topology, 'links')}/{escaped}", change), output)


@command(commands)
def delete(
    topology: Stored,
    demands: Annotated[str | None, Option(help="Delete only this demand set.")] = None,
    counters: Annotated[str | None, Option(help="Delete only this counter set.")] = None,
    url: Url = None,
) -> None:
    """Delete a topology with all that is stored under it."""
    parts = given(demands=demands, counters=counters)
    if len(parts) > 1:
        raise Failure("give either --demands or --counters")
    names = [topology, *next(iter(parts.items()), ())]
    with server(url) as client:
        client.call("DELETE", route("topologies", *names))
    tell(f"Deleted {'/'.join(names)}.")
