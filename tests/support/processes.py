"""Real Pathsmith processes on loopback, for benchmarks and tests."""

import contextlib
import os
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil

T = TypeVar("T")

COMMAND = str(Path(sys.executable).with_name("pathsmith"))
# Long enough for a first compilation.
_START_S = 600


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(look: Callable[[], T], seconds: float = 60, what: str = "the condition", pause_s: float = 0.05) -> T:
    """Poll until `look` gives something true, and return that."""
    give_up_at = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > give_up_at:
            raise TimeoutError(f"{what} did not come about in {seconds} s")
        time.sleep(pause_s)
    return found


def has_ended(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


class Process:
    """A `pathsmith` command run in a folder, with settings given by their lower-case names."""

    def __init__(self, folder: Path, *arguments: str, command: str = COMMAND, **settings: object) -> None:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PATHSMITH_")}
        environment |= {f"PATHSMITH_{name.upper()}": str(value) for name, value in settings.items()}
        self._log = folder / f"{arguments[0]}-{uuid.uuid4().hex[:6]}.log"
        with self._log.open("w") as log:
            self.popen = subprocess.Popen([command, *arguments], cwd=folder, env=environment, stdout=log, stderr=log)

    @property
    def log(self) -> str:
        return self._log.read_text()

    def wait_for(self, words: str) -> Self:
        eventually(lambda: words in self.log or self.popen.poll() is not None, _START_S, f"'{words}' in the log")
        if words not in self.log:
            raise RuntimeError(f"the process ended with {self.popen.returncode}:\n{self.log}")
        return self

    def family(self) -> list[Any]:
        """The process and its descendants: for a worker, the template and then the solver processes."""
        parent = psutil.Process(self.popen.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self) -> None:
        self.popen.kill()
        self.popen.wait()

    def stop(self) -> int:
        """Send SIGTERM, and return the exit status."""
        self.popen.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.popen.wait(40)
        self.kill()
        return self.popen.returncode

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


class Service(Process):
    """`pathsmith serve`, with a client for it. Entering it waits until it is ready."""

    def __init__(self, folder: Path, *arguments: str, port: int | None = None, **settings: Any) -> None:
        self.port = port or free_port()
        super().__init__(folder, "serve", "--port", str(self.port), *arguments, **settings)
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=330, trust_env=False)

    def ready(self) -> Self:
        return self.wait_for("Pathsmith is ready")

    def __enter__(self) -> Self:
        try:
            return self.ready()
        except BaseException:
            self.kill()
            raise

    def call(
        self, method: str, path: str, body: Any = None, expect: int | None = None, **options: Any
    ) -> httpx.Response:
        """A request under /v1 that must succeed, or give the status that is expected."""
        reply = self.http.request(method, f"/v1/{path}", json=body, **options)
        if not (reply.is_success if expect is None else reply.status_code == expect):
            raise AssertionError(f"{method} {path} gave {reply.status_code}: {reply.text[:1000]}")
        return reply

    def store(self, topology: Any, demands: Any = None) -> str:
        """Store a topology under a new id, which is returned, with demands as its set `default`."""
        name = uuid.uuid4().hex[:12]
        self.call("PUT", f"topologies/{name}", topology, expect=201)
        if demands is not None:
            self.call("PUT", f"topologies/{name}/demands/default", {"demands": demands}, expect=201)
        return name

    def run_job(self, kind: str, **request: Any) -> Any:
        """A job, once it has succeeded."""
        job = self.call("POST", f"jobs/{kind}", request, expect=200, params={"wait": 300}).json()
        if job["state"] != "succeeded":
            raise AssertionError(f"the job is {job['state']}: {job['error']}")
        return job

    def solve(self, kind: str, **request: Any) -> Any:
        return self.run_job(kind, **request)["result"]
