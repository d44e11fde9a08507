"""From what the user named, be it a file, a sample or an id, to something that is stored on a service."""

import contextlib
import hashlib
import json
import re
import secrets
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from app.cli.client import Client, route, server_or_private
from app.cli.exits import Failure
from app.cli.options import Network, Reading, assignments
from app.cli.terminal import tell, warn

SAMPLE_PREFIX = "sample:"
_STANDARD_INPUT = "-"
_ESTIMATE_S = 60
#: The service's advice, in the words of the command line.
_ADVICE = {
    "has no demand set default:": "give --demands a file, estimate:COUNTERS, or generate:gravity for a first look",
    "has no counter set default:": "give --counters a file, or store one with import-counters",
}
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")


def is_id(name: str) -> bool:
    return bool(_ID.fullmatch(name))


def is_file(name: str) -> bool:
    """Whether a name is to be read as a file: if it is one, a pipe included, or if it cannot be an id."""
    return not is_id(name) or (Path(name).exists() and not Path(name).is_dir())


def read_file(name: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if name == _STANDARD_INPUT else Path(name).read_bytes()
    except OSError as error:
        raise Failure(f"cannot read {name}: {error.strerror}") from None


def read_json(name: str) -> Any:
    try:
        return json.loads(read_file(name))
    except (ValueError, RecursionError) as error:
        raise Failure(f"{name} is not JSON: {error}") from None


def stated_traffic(hose: list[str] | None, file: str | None) -> Any:
    """The set of matrices that --hose or --traffic gives, if either does."""
    if file:
        return read_json(file)
    return {"type": "hose", "bounds_mbps": assignments(hose)} if hose else None


def id_from(name: str) -> str:
    """An id that resembles a file's name."""
    stem = Path(name.removeprefix(SAMPLE_PREFIX)).stem
    return re.sub(r"[^A-Za-z0-9._-]+", "-", stem).lstrip("._-")[:48] or "unnamed"


def upload(client: Client, path: str, name: str, content: bytes, *unsaid: str, **query: Any) -> Any:
    """Import a file, and say which file any warning or fault is about. Warnings that start as `unsaid` are dropped."""
    try:
        saved = client.call("POST", f"{path}/import", content, **query)
    except Failure as failure:
        lines = [f"{name}: {line}" for line in failure.lines]
        raise Failure(*lines, status=failure.status, problem=failure.problem) from None
    saved["warnings"] = [warning for warning in saved["warnings"] if not warning.startswith(unsaid)]
    warn([f"{name}: {warning}" for warning in saved["warnings"]])
    return saved


def upload_network(
    client: Client,
    path: str,
    name: str,
    content: bytes,
    reading: Reading,
    keep: bool = False,
    read: Callable[[str], bytes] = read_file,
) -> Any:
    """Import a file, and then any table of its interfaces."""
    if not reading.interfaces:
        return upload(client, path, name, content, keep=keep, **reading.query())
    table = read(reading.interfaces)
    saved = upload(client, path, name, content, "links of unknown capacity", keep=keep, **reading.query())
    try:
        joined = upload(client, f"{path}/interfaces", reading.interfaces, table, encoding=reading.encoding)
    except Failure as failure:
        failure.lines += (f"{name} was imported, but nothing of {reading.interfaces}",)
        raise
    return saved | joined | {"warnings": saved["warnings"] + joined["warnings"]}


def store_sample(client: Client, topology: str, name: str) -> Any:
    sample = client.call("GET", route("samples", name))
    saved = client.call("PUT", route("topologies", topology), sample["topology"])
    client.call("PUT", route("topologies", topology, "demands", "default"), {"demands": sample["demands"]})
    tell(*(f"note: {assumption}" for assumption in sample["assumptions"]), f"credit: {sample['credit']}")
    return saved | {
        "demand_count": len(sample["demands"]),
        "assumptions": sample["assumptions"],
        "credit": sample["credit"],
    }


def is_stored(network: Network) -> bool:
    return bool(network.url) and not is_file(network.name)


class Workspace:
    """A topology on a service. What a command stores there for its own use is deleted when it ends."""

    def __init__(self, client: Client, network: Network, stack: contextlib.ExitStack) -> None:
        self.client, self._network, self._stack = client, network, stack
        self.topology = network.name if is_stored(network) else f"cli-{secrets.token_hex(6)}"
        self.path = route("topologies", self.topology)
        #: What was guessed or dropped as files were read for this command. The user has been told.
        self.warnings: list[str] = []
        #: The SHA-256 of each file that was imported, by its name.
        self.digests: dict[str, str] = {}
        #: For a sample, whom it is from.
        self.credit: str | None = None
        self._sets = {"default"}
        self._counters: dict[str, str] = {}

    def demand_set(self, name: str | None) -> str | None:
        """The id of the set that the user means."""
        if name is None or self._is_stored_set(name):
            return name
        verb, _, subject = name.partition(":")
        if verb == "estimate" and subject:
            return self._estimate(subject)
        if verb == "generate" and subject:
            set_id, path = self._new_set("demands", subject)
            self.client.call("POST", f"{path}/generate", {"model": subject})
        else:
            set_id, path = self._new_set("demands", name)
            self._upload(path, name)
        return set_id

    def demand_sets(self, names: list[str] | None) -> list[str]:
        """The same for several. An estimate brings its hedges along."""
        chosen = [str(self.demand_set(name)) for name in names or ["default"]]
        estimated = [one["id"] for one in self.client.items(f"{self.path}/demands") if one.get("origin") == "estimated"]
        return chosen + [one for one in estimated if one.rpartition(".hedge-")[0] in chosen and one not in chosen]

    def counter_set(self, name: str) -> str:
        if self._is_stored_set(name):
            return name
        if name not in self._counters:
            self._counters[name], path = self._new_set("counters", name)
            self._upload(path, name, unit=self._network.counter_unit)
        return self._counters[name]

    def read(self, name: str) -> bytes:
        return self.noted(name, read_file(name))

    def noted(self, name: str, content: bytes) -> bytes:
        self.digests[name] = hashlib.sha256(content).hexdigest()
        return content

    def _upload(self, path: str, name: str, **query: Any) -> None:
        saved = upload(self.client, path, name, self.read(name), encoding=self._network.encoding, **query)
        self.warnings += saved["warnings"]

    def _estimate(self, counters: str) -> str:
        request = {"topology": self.topology, "counters": [self.counter_set(counters)], "time_limit_s": _ESTIMATE_S}
        job = self.client.call("POST", "jobs/estimate", request, wait=_ESTIMATE_S)
        while job["state"] in ("queued", "running"):
            job = self.client.call("GET", route("jobs", job["id"]), wait=_ESTIMATE_S)
        set_id, path = self._new_set("demands", "estimated")
        doubts = self.client.call("POST", f"{path}/from-estimate", {"job": job["id"]})["warnings"]
        warn([doubt for doubt in doubts if doubt not in self.warnings])
        self.warnings += doubts
        return set_id

    def _is_stored_set(self, name: str) -> bool:
        return not is_file(name) and (is_stored(self._network) or name == "default")

    def _new_set(self, kind: str, name: str) -> tuple[str, str]:
        """The id and path of a set for this command alone."""
        set_id = id_from(name)
        if is_stored(self._network) or set_id in self._sets:
            set_id += f"-{secrets.token_hex(4)}"
        self._sets.add(set_id)
        self.delete_afterwards(path := f"{self.path}/{kind}/{set_id}")
        return set_id, path

    def weights(self, name: str | None) -> Any:
        """The weights in a job or a file. The file may hold a job, a result, a routing or the bare list."""
        if name is None:
            return None
        found = read_json(name) if is_file(name) or not self._network.url else self.client.call("GET", f"jobs/{name}")
        for key in ("result", "weights"):
            found = found.get(key, found) if isinstance(found, dict) else found
        if not isinstance(found, list):
            raise Failure(f"{name} holds no weights")
        return found

    def delete_afterwards(self, path: str) -> None:
        def delete() -> None:
            with contextlib.suppress(Failure):  # it must not hide the result, or the failure that came first
                self.client.call("DELETE", path)

        if self._network.url:
            self._stack.callback(delete)


@contextlib.contextmanager
def workspace(network: Network, *needs: str) -> Iterator[Workspace]:
    """The network on the server, or on a private service that loads what it `needs`."""
    name, is_sample = network.name, network.name.startswith(SAMPLE_PREFIX)
    if (is_sample or is_stored(network)) and (network.query() or network.interfaces):
        raise Failure(f"{name} is not a file, so the options for reading one do not apply")
    if not (is_file(name) or network.url):
        raise Failure(f"there is no file {name}; for a stored topology, give --url or set PATHSMITH_URL")
    content = None if is_sample or is_stored(network) else read_file(name)
    with server_or_private(network.url, *needs) as client, contextlib.ExitStack() as stack:
        work = Workspace(client, network, stack)
        if not is_stored(network):
            work.delete_afterwards(work.path)
        if content is not None:
            saved = upload_network(client, work.path, name, work.noted(name, content), network, read=work.read)
            work.warnings += saved["warnings"]
        elif is_sample:
            saved = store_sample(client, work.topology, name.removeprefix(SAMPLE_PREFIX))
            work.warnings, work.credit = saved["assumptions"], saved["credit"]
        try:
            yield work
        except Failure as failure:
            if content and not network.interfaces and any("a table of interfaces" in line for line in failure.lines):
                failure.lines += ("give --interfaces such a table",)
            failure.lines = tuple(line.replace(work.topology, name) for line in failure.lines)
            for lack, advice in _ADVICE.items():
                if lack in failure.lines[0]:
                    failure.lines = (f"{failure.lines[0].partition(lack)[0]}{lack} {advice}", *failure.lines[1:])
            raise
