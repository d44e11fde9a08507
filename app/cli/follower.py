"""Keeping a stored topology current from what ExaBGP writes to its receiving process."""

import math
import queue
import time
from dataclasses import dataclass
from datetime import UTC, datetime

from app.cli.client import Client
from app.cli.exits import Failure
from app.cli.terminal import tell
from engine.errors import InputError
from engine.formats.assembling.assembly import assemble
from engine.formats.drafting.draft import Draft
from engine.formats.drafting.faults import faults_placed
from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.bgpls.feed import Feed
from engine.formats.lsdb.graph.drafting import draft_network
from engine.formats.updating.keeping import keep_own_fields, still_true
from engine.model.topology import MAX_WARNINGS, Topology

_STALE = "the topology may be stale"
#: Under changes that never settle, a revision is made after this many times the settling time.
_LONGEST_BURST = 15
#: The silence after which a peer that sends no End-of-RIB is taken to have finished, in the same unit.
_PATIENCE = 15
_LONGEST_RETRY_S = 10
_CHECK_S = 30


@dataclass(frozen=True)
class Following:
    path: str
    network: str | None
    default_capacity_mbps: float | None
    default_delay_ms: float | None
    settle_s: float


class Follower:
    def __init__(self, client: Client, options: Following) -> None:
        self._client, self._options, self._feed = client, options, Feed()
        self._network = options.network
        #: What the routers said when the topology was last stored.
        self._last: Topology | None = None
        self._down_since: datetime | None = datetime.now(UTC)
        self._has_been_live = False
        self._told: set[str] = set()
        # By the monotonic clock. Until a peer reports, a stored topology is stale, which is said at once.
        self._due_at, self._deadline, self._retry_at, self._heard_at, self._check_at = 0.0, 0.0, 0.0, math.inf, math.inf
        self._failures = 0

    def run(self, lines: "queue.SimpleQueue[str | None]") -> None:
        """Until the lines end with None. Raises if the last state cannot be stored."""
        while True:
            try:
                line = lines.get(timeout=min(max(0.0, self._wake_at() - time.monotonic()), _CHECK_S))
            except queue.Empty:
                line = ""
            if line is None:
                break
            if line.strip():
                self._take(line)
            if lines.empty() or time.monotonic() > self._deadline + self._options.settle_s:
                self._act()
        self._down_since = self._down_since or datetime.now(UTC)
        self._store()

    def _wake_at(self) -> float:
        return min(
            max(self._due_at, self._retry_at), self._heard_at + _PATIENCE * self._options.settle_s, self._check_at
        )

    def _take(self, line: str) -> None:
        try:
            if self._feed.take(line):
                self._heard_at = time.monotonic()
                self._changed()
        except BadValue as error:
            tell(f"skipped a message: {error}")

    def _changed(self) -> None:
        now, settle_s = time.monotonic(), self._options.settle_s
        if self._feed.is_live != (self._down_since is None):
            self._down_since = None if self._feed.is_live else datetime.now(UTC)
            self._has_been_live, self._due_at, self._deadline = True, now, now
        elif self._feed.is_live:
            self._deadline = min(self._deadline, now + _LONGEST_BURST * settle_s)
            self._due_at = min(now + settle_s, self._deadline)

    def _act(self) -> None:
        now = time.monotonic()
        if now >= self._heard_at + _PATIENCE * self._options.settle_s:
            self._heard_at = math.inf
            if self._feed.stop_waiting():
                self._changed()
        if now >= self._check_at:
            self._check_at = now + _CHECK_S
            self._check()
        if time.monotonic() < max(self._due_at, self._retry_at):
            return
        try:
            self._store()
        except Failure as failure:
            self._retry_at = time.monotonic() + min(2**self._failures / 2, _LONGEST_RETRY_S)
            self._failures = min(self._failures + 1, 10)
            self._say([f"will try again: {line}" for line in failure.lines])
        else:
            self._due_at, self._deadline, self._failures = math.inf, math.inf, 0
            self._check_at = time.monotonic() + _CHECK_S

    def _check(self) -> None:
        """The service may have come back with an empty database."""
        try:
            self._client.send("GET", f"{self._options.path}/demands", limit=1)
        except Failure:
            self._due_at = min(self._due_at, time.monotonic())

    def _say(self, lines: list[str]) -> None:
        """Only what was not said last time."""
        tell(*(line for line in lines if line not in self._told))
        self._told = set(lines)

    def _fetch(self) -> tuple[Topology | None, str | None]:
        """The stored topology, and its tag."""
        try:
            reply = self._client.send("GET", self._options.path)
        except Failure as failure:
            if failure.problem and failure.problem.get("status") == 404:
                return None, None
            raise
        try:
            fields = {name: value for name, value in reply.json().items() if name not in ("id", "revision")}
            return Topology.model_validate(fields), reply.headers["ETag"]
        except (ValueError, LookupError, AttributeError):
            raise Failure("the server's topology is not one that this release can read") from None

    def _advertised(self, stored: Topology | None) -> tuple[Topology, list[str]]:
        """The network that was followed before, even if another has grown larger."""
        draft = Draft(network=self._network)
        with faults_placed(draft):
            draft_network(self._feed.database(), draft, is_live=True, rather=stored.name if stored else None)
            topology, warnings = assemble(draft, self._options.default_capacity_mbps, self._options.default_delay_ms)
        self._network = draft.name
        return topology, draft.warnings() + warnings

    def _store(self) -> None:
        stored, tag = self._fetch()
        topology, advertised = stored, self._last
        notes: list[str] = []
        trouble = (
            self._down_since and f"the BGP-LS peering has been down since {self._down_since:%Y-%m-%d %H:%M:%S} UTC"
        )
        if self._has_been_live:
            try:
                advertised, notes = self._advertised(stored)
                topology, more = keep_own_fields(stored, advertised, self._last) if stored else (advertised, [])
                notes = still_true(notes, topology) + more
            except InputError as error:
                trouble = f"BGP-LS gives no usable network: {error}"[:500]
        if topology and trouble:
            others = [one for one in topology.warnings if not one.startswith(_STALE)][: MAX_WARNINGS - 1]
            topology = topology.model_copy(update={"warnings": [f"{_STALE}: {trouble}", *others]})
        if topology and topology != stored:
            content = topology.model_dump_json(exclude_defaults=True).encode()
            saved = self._client.send("PUT", self._options.path, content, if_match=tag).json()
            tell(f"revision {saved['revision']}: {saved['node_count']} nodes, {saved['link_count']} links")
        self._last = advertised
        self._say([f"warning: {note}" for note in (*notes, trouble) if note])
