"""Commands that keep a topology in step with a live network."""

import os
import queue
import signal
import sys
import threading
from typing import Annotated, Any

import typer
from typer import Option

from app.cli.client import route, server
from app.cli.exits import Failure
from app.cli.networks import is_id, read_file, upload
from app.cli.options import Encoding, Output, Stored, Url, command
from app.cli.store import File, print_saved
from app.cli.terminal import print_json, say
from app.cli.views import print_rows

commands = typer.Typer()


@command(commands)
def import_interfaces(topology: Stored, file: File, output: Output, encoding: Encoding = None, url: Url = None) -> None:
    """Add interface names and capacities from a table."""
    with server(url) as client:
        path = route("topologies", topology, "interfaces")
        print_saved(upload(client, path, file, read_file(file), encoding=encoding), output)


@command(commands)
def changes(
    topology: Stored,
    output: Output,
    since: Annotated[int | None, Option(help="The revision to compare with. Default: the one before.")] = None,
    revision: Annotated[int | None, Option(help="Default: the current one.")] = None,
    url: Url = None,
) -> None:
    """Show what differs between two revisions."""
    with server(url) as client:
        reply = client.call("GET", route("topologies", topology, "changes"), since=since, revision=revision)
    if output.as_json:
        print_json(reply)
        return
    rows: list[dict[str, Any]] = [{"id": topology, "change": "topology changed", **row} for row in reply["fields"]]
    for what in ("node", "link"):
        found = reply[f"{what}s"]
        rows += [{"id": one["id"], "change": f"{what} {how}"} for how in ("added", "removed") for one in found[how]]
        rows += [{"id": row.pop(what), "change": f"{what} changed", **row} for row in found["changed"]]
    say(f"Revision {reply['revision']} {'differs' if rows else 'does not differ'} from revision {reply['since']}.")
    if rows:
        print_rows(rows, output)


@command(commands)
def follow(
    topology: Stored,
    network: Annotated[str | None, Option(help="Which area or level. Default: the stored one, or the largest.")] = None,
    default_capacity_mbps: Annotated[float | None, Option(min=0, help="For links that advertise none.")] = None,
    default_delay_ms: Annotated[float | None, Option(min=0, help="For links that advertise none.")] = None,
    settle_s: Annotated[float, Option(min=0.01, max=3600, help="The silence that ends a burst of changes.")] = 2,
    url: Url = None,
) -> None:
    """Keep a topology current from BGP-LS, run by ExaBGP."""
    from app.cli.follower import Follower, Following

    if not is_id(topology):
        raise Failure(f"'{topology}' is not an id")
    options = Following(route("topologies", topology), network, default_capacity_mbps, default_delay_ms, settle_s)
    with server(url, patient=False) as client:
        Follower(client, options).run(_standard_input())


def _standard_input() -> "queue.SimpleQueue[str | None]":
    """Read without pause, so that a slow server never holds up the BGP session. None marks the end, or a signal."""
    lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
    # A stream of its own, since the interpreter cannot shut down while a thread waits on `sys.stdin`.
    stream = os.fdopen(os.dup(sys.stdin.fileno()), encoding="utf-8-sig", errors="replace")

    def read() -> None:
        for line in stream:
            lines.put(line)
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: lines.put(None))
    return lines
