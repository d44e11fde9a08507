"""Commands about stored policies, and the routers that speak PCEP."""

from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from app.cli.client import given, route, server
from app.cli.exits import Exit
from app.cli.networks import read_file
from app.cli.options import Constraints, Output, Source, Stored, Target, Url, command
from app.cli.terminal import print_facts, print_json, tell, warn
from app.cli.views import print_reply, print_rows

commands = typer.Typer()

PolicyId = Annotated[str, Argument(metavar="POLICY", help="The policy's id.")]
Router = Annotated[str, Argument(metavar="NODE", help="The router's node.")]
OnlyRouter = Annotated[str | None, Option(help="Only those of this router.")]

_POLICY_COLUMNS = ["id", "source", "target", "color", "state", "router_state", "labels", "nodes", "reason"]


def _flat(policy: dict[str, Any]) -> dict[str, Any]:
    path = {name: (policy["path"] or {}).get(name) for name in ("nodes", "delay_ms")}
    return policy | path | {"reason": policy["reason"] and policy["reason"]["detail"]}


def _segment(text: str) -> dict[str, str]:
    link, at, source = text.rpartition("@")
    return {"link": link, "source": source} if at else {"node": text}


@command(commands)
def add_policy(
    topology: Stored,
    policy: PolicyId,
    source: Source,
    target: Target,
    constraints: Constraints,
    output: Output,
    color: Annotated[int | None, Option(help="Default: the lowest that is free.")] = None,
    binding_sid: int | None = None,
    segment: Annotated[
        list[str] | None, Option(metavar="NODE|LINK@NODE", help="A fixed segment, in place of constraints; may repeat.")
    ] = None,
    url: Url = None,
) -> None:
    """Store a segment-routing policy, or change one."""
    body = given(source=source, target=target, color=color, binding_sid=binding_sid)
    body |= constraints.request() | given(segments=[_segment(text) for text in segment or ()])
    with server(url) as client:
        reply = client.call("PUT", route("topologies", topology, "policies", policy), body)
    if output.as_json:
        print_json(reply)
    else:
        flat = _flat(reply)
        print_facts({name: flat[name] for name in (*_POLICY_COLUMNS, "segments", "delay_ms")})
        warn(reply["warnings"])
    if reply["state"] == "no_path":
        raise typer.Exit(Exit.UNKNOWN if reply["reason"]["code"] == "limit_reached" else Exit.INFEASIBLE)


@command(commands)
def store_policies(
    topology: Stored,
    job: Annotated[str, Argument(help="The id of a `segments` job on it.")],
    output: Output,
    color: Annotated[int | None, Option(help="The lowest colour to use. Default 1.")] = None,
    url: Url = None,
) -> None:
    """Store a job's policies, in place of those of earlier jobs."""
    with server(url) as client:
        reply = client.call("POST", route("topologies", topology, "policies", "from-job"), given(job=job, color=color))
    counts = {"stored": reply["policy_count"], "removed": len(reply["removed"]), "warnings": reply["warnings"]}
    print_reply(reply if output.as_json else counts, output)


@command(commands)
def policies(
    topology: Stored,
    output: Output,
    state: Literal["computed", "installed", "failed", "no_path"] | None = None,
    node: OnlyRouter = None,
    url: Url = None,
) -> None:
    """List the stored policies."""
    with server(url) as client:
        rows = list(client.items(route("topologies", topology, "policies"), state=state, source=node))
    print_rows(rows if output.as_json else [_flat(row) for row in rows], output, _POLICY_COLUMNS)


@command(commands)
def remove_policy(topology: Stored, policy: PolicyId, url: Url = None) -> None:
    """Delete a policy, from its router too if Pathsmith installed it."""
    with server(url) as client:
        client.call("DELETE", route("topologies", topology, "policies", policy))
    tell(f"Removed {policy}.")


def _peer_route(topology: str, node: str) -> str:
    return route("topologies", topology, "peers", *node.split("/"))


@command(commands)
def add_peer(
    topology: Stored,
    node: Router,
    address: Annotated[str, Argument(help="The IPv4 address from which it connects.")],
    output: Output,
    may_update: Annotated[bool, Option("--may-update", help="Move the paths that it delegates.")] = False,
    may_initiate: Annotated[bool, Option("--may-initiate", help="Install its stored policies.")] = False,
    md5_key_file: Annotated[str | None, Option(help="A file with its TCP-MD5 key, or - for standard input.")] = None,
    url: Url = None,
) -> None:
    """Let a router connect over PCEP, or change its rights."""
    body = given(address=address, may_update=may_update, may_initiate=may_initiate)
    if md5_key_file is not None:
        body["md5_key"] = read_file(md5_key_file).decode("utf-8-sig", errors="replace").rstrip("\r\n")
    with server(url) as client:
        print_reply(client.call("PUT", _peer_route(topology, node), body), output)


@command(commands)
def peers(topology: Stored, output: Output, url: Url = None) -> None:
    """List the routers that may connect, and their sessions."""
    with server(url) as client:
        rows = list(client.items(route("topologies", topology, "peers")))
    columns = ["node", "address", "state", "since", "msd", "may_update", "may_initiate", "has_md5_key", "last_error"]
    print_rows(rows, output, columns)


@command(commands)
def remove_peer(topology: Stored, node: Router, url: Url = None) -> None:
    """End a router's session, and refuse it from now on."""
    with server(url) as client:
        client.call("DELETE", _peer_route(topology, node))
    tell(f"Removed {node}.")


@command(commands)
def lsps(topology: Stored, output: Output, node: OnlyRouter = None, url: Url = None) -> None:
    """List the paths that routers report."""
    with server(url) as client:
        rows = list(client.items(route("topologies", topology, "lsps"), node=node))
    print_rows(rows, output, ["node", "name", "target", "state", "delegated", "initiated", "labels", "reason"])
