"""Commands about the jobs on a server."""

import itertools
from typing import Annotated, Literal

import typer
from typer import Option

from app.cli.client import route, server
from app.cli.options import JobId, JobOutput, Output, Url, command
from app.cli.running import conclude, follow, report
from app.cli.terminal import tell
from app.cli.views import print_rows

commands = typer.Typer()


@command(commands)
def jobs(
    output: Output,
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"] | None = None,
    kind: str | None = None,
    topology: str | None = None,
    url: Url = None,
) -> None:
    """List jobs, newest first."""
    most = None if output.as_json else output.rows or None
    with server(url) as client:
        found = client.items("jobs", state=state, kind=kind, topology=topology)
        rows = list(itertools.islice(found, most))
        has_more = next(found, None) is not None
    flat = rows if output.as_json else [row | row["progress"] for row in rows]
    print_rows(flat, output, ["id", "kind", "topology", "state", "objective", "lower_bound", "created_at"])
    if has_more:
        tell("There are older jobs (--rows 0 shows all).")


@command(commands)
def job(
    job_id: JobId,
    output: JobOutput,
    wait: Annotated[bool, Option(help="Follow it to its end. Ctrl-C leaves it running.")] = True,
    url: Url = None,
) -> None:
    """Follow a job, and show or export its result."""
    with server(url) as client:
        found = client.call("GET", route("jobs", job_id))
        found = follow(client, found) if wait else found
        report(client, found, output)
    conclude(found)


@command(commands)
def cancel(job_id: JobId, output: JobOutput, url: Url = None) -> None:
    """Stop a job, and show the best answer that it had."""
    with server(url) as client:
        report(client, follow(client, client.call("POST", route("jobs", job_id, "cancel"))), output)


@command(commands)
def forget(job_id: JobId, url: Url = None) -> None:
    """Delete a job that has ended."""
    with server(url) as client:
        client.call("DELETE", route("jobs", job_id))
    tell(f"Forgot job {job_id}.")
