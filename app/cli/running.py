"""Running a job to its end: submit, follow, stop on Ctrl-C, report."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import typer

from app.cli.client import Client, given, route
from app.cli.exits import Exit, Failure
from app.cli.networks import Workspace
from app.cli.options import JobOutput, Network, Solving, assignments
from app.cli.terminal import live_line, print_file, print_json, say, tell, warn
from app.cli.views import print_job, progress_line

_TICK_S = 0.25
_UNFINISHED = ("queued", "running")


@contextlib.contextmanager
def _first_interrupt() -> Iterator[threading.Event]:
    """Note the first Ctrl-C, and let a second end the command."""
    pressed = threading.Event()

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, before)


def follow(client: Client, job: Any, stop: threading.Event | None = None) -> Any:
    """The job once it has ended. It is cancelled when `stop` is set."""
    started, path = time.monotonic(), route("jobs", job["id"])
    with live_line() as show:
        while job["state"] in _UNFINISHED:
            if stop and stop.is_set():
                show("stopping, with the best answer so far (Ctrl-C again leaves at once)")
                job = client.call("POST", f"{path}/cancel", wait=_TICK_S)
            else:
                show(progress_line(job, time.monotonic() - started))
                job = client.call("GET", path, wait=_TICK_S)
    return job


def run_job(work: Workspace, network: Network, kind: str, solving: Solving, output: JobOutput, **fields: Any) -> Any:
    """Solve and report. It returns the job only if that ran its course and has an answer; else it ends the command."""
    job, was_stopped = solve(work, network, kind, solving, output, **fields)
    report(work.client, job, output, is_kept=bool(network.url))
    conclude(job, was_stopped)
    return job


def solve(
    work: Workspace, network: Network, kind: str, solving: Solving, output: JobOutput, **fields: Any
) -> tuple[Any, bool]:
    """The ended job, and whether the user stopped it."""
    if solving.detach and not network.url:
        raise Failure("--detach needs a server to keep the job: give --url or set PATHSMITH_URL")
    common = {"time_limit_s": solving.time_limit, "method": solving.method, "gap": solving.gap, "seed": solving.seed}
    request = {"topology": work.topology, **given(**common, **fields), **assignments(solving.fields)}
    with _first_interrupt() as pressed:
        job = work.client.call("POST", f"jobs/{kind}", request)
        if solving.detach:
            print_json(job) if output.as_json else say(job["id"])
            raise typer.Exit
        try:
            return follow(work.client, job, pressed), pressed.is_set()
        except Failure:
            if network.url:
                tell(f"The job may still be running: pathsmith job {job['id']}")
            raise


def report(client: Client, job: Any, output: JobOutput, is_kept: bool = True) -> None:
    result = job["result"] or {}
    if not output.csv:
        print_job(job, output, output.show, is_kept)
    elif result.get("objective") is not None or Exit.of_status(result.get("status")) == Exit.ANSWERED:
        warn(result.get("warnings"))
        with _keeping_the_answer(job):
            print_file(client.send("GET", route("jobs", job["id"], "export"), table=output.csv).content)
    else:
        explain_no_answer(job)


def report_as_config(job: Any, was_stopped: bool, write: Callable[[], None]) -> None:
    """Have the answer written for routers, if there is one."""
    if (job["result"] or {}).get("objective") is None:
        explain_no_answer(job)
    else:
        warn(job["result"]["warnings"])
        with _keeping_the_answer(job):
            write()
    conclude(job, was_stopped)


@contextlib.contextmanager
def _keeping_the_answer(job: Any) -> Iterator[None]:
    """If an answer cannot be put in the form that was asked for, the time that it took must not be lost."""
    try:
        yield
    except Failure as failure:
        print_json(job)
        failure.lines += ("the job was printed as JSON instead",)
        raise


def explain_no_answer(job: Any) -> None:
    why = (job["result"] or {}).get("reason")
    tell(f"pathsmith: no answer: {why['detail'] if why else 'the job is ' + job['state']}")


def conclude(job: Any, was_stopped: bool = False) -> None:
    """End the command, unless the job has an answer to go on with."""
    if job["state"] == "failed":
        raise Failure(f"the job failed: {job['error']['detail']}", status=Exit.FAILED)
    if status := Exit.INTERRUPTED if was_stopped else Exit.of_status((job["result"] or {}).get("status")):
        raise typer.Exit(status)
