"""A scripted router for tests and benchmarks. It builds and reads its messages without the codec that it tests."""

import itertools
import random
import socket
import struct
import time
from dataclasses import dataclass, field, replace
from typing import Any, Self

KINDS = {"open": 1, "keepalive": 2, "request": 3, "reply": 4, "notification": 5, "error": 6, "close": 7}
KINDS |= {"report": 10, "update": 11, "initiate": 12}
IGP, TE, HOPS, SID_DEPTH, DELAY = 1, 2, 3, 11, 12
A, B, C, D = (f"10.255.0.{n}" for n in range(1, 5))
DIRECT, BY_C = (16004,), (16003, 16004)


def square() -> dict[str, Any]:
    """A-B-D is cheapest, narrow and slow. A-C-D is wide and quick. B-C is on no shortest path."""
    rows = [("AB", 10, 100, 5), ("BD", 10, 100, 5), ("AC", 15, 1000, 1), ("CD", 15, 1000, 1), ("BC", 40, 1000, 1)]
    nodes = [{"id": name, "router_id": f"10.255.0.{n}", "node_sid": 16000 + n} for n, name in enumerate("ABCD", 1)]
    links = [
        {"id": ends, "source": ends[0], "target": ends[1], "weight": weight, "capacity_mbps": mbps, "delay_ms": ms}
        | {"adjacency_sid": 24000 + 2 * i, "reverse": {"adjacency_sid": 24001 + 2 * i}}
        | {"tags": ["group-0" if mbps == 100 else "group-1"]}
        for i, (ends, weight, mbps, ms) in enumerate(rows)
    ]
    return {"nodes": nodes, "links": links}


def loopback_address() -> str:
    return "127.{}.{}.{}".format(*(random.SystemRandom().randint(1, 254) for _ in range(3)))


def tlv(kind: int, value: bytes) -> bytes:
    return (struct.pack("!HH", kind, len(value)) + value).ljust(4 + (len(value) + 3) // 4 * 4, b"\0")


def obj(cls: int, body: bytes, required: bool = True, kind: int = 1) -> bytes:
    return bytes([cls, kind << 4 | required << 1]) + (len(body) + 4).to_bytes(2) + body


def message(kind: str | int, *objects: bytes) -> bytes:
    body = b"".join(objects)
    return bytes([0x20, KINDS[kind] if isinstance(kind, str) else kind]) + (len(body) + 4).to_bytes(2) + body


SR = tlv(28, (1).to_bytes(4))
KEEPALIVE = message("keepalive")
END_OF_SYNC = message("report", obj(32, bytes(4)), obj(7, b""))


def opening(msd: int = 4, timers: tuple[int, int] = (30, 120), stateful: int | None = 5, more: bytes = b"") -> bytes:
    options = tlv(16, stateful.to_bytes(4)) if stateful is not None else b""
    options += tlv(34, bytes([0, 0, 0, 1, 1, 0, 0, 0]) + tlv(26, msd.to_bytes(4))) + more
    return message("open", obj(1, bytes([0x20, *timers, 1]) + options))


def bandwidth(mbps: float) -> bytes:
    return obj(5, struct.pack("!f", mbps * 1e6 / 8))


def metric(kind: int, most: float | None = None, computed: bool = False, required: bool = True) -> bytes:
    return obj(6, struct.pack("!xxBBf", (most is not None) | computed << 1, kind, most or 0), required)


def affinities(exclude_any: int = 0, include_any: int = 0, include_all: int = 0, flags: int = 0) -> bytes:
    return obj(9, struct.pack("!IIIBBBx", exclude_any, include_any, include_all, 7, 7, flags))


def request(number: int, source: str, target: str, *constraints: bytes, flags: int = 0) -> bytes:
    ends = obj(4, socket.inet_aton(source) + socket.inet_aton(target))
    return message("request", obj(2, struct.pack("!II", flags, number) + SR), ends, *constraints)


def refusal(srp_id: int, error: tuple[int, int]) -> bytes:
    return message("error", obj(33, struct.pack("!II", 0, srp_id) + SR), obj(13, bytes([0, 0, *error])))


@dataclass(frozen=True)
class Lsp:
    number: int
    name: str
    labels: tuple[int, ...] = ()
    constraints: bytes = b""
    source: str = A
    target: str = D
    delegated: bool = True
    created: bool = False
    options: bytes = b""

    def report(self, srp_id: int = 0, sync: bool = False, removed: bool = False) -> bytes:
        flags = self.delegated | sync << 1 | removed << 2 | 8 | bool(self.labels) << 4 | self.created << 7
        ends = socket.inet_aton(self.source) + bytes(8) + socket.inet_aton(self.target)
        lsp = (self.number << 12 | flags).to_bytes(4) + tlv(18, ends) + tlv(17, self.name.encode()) + self.options
        hops = b"".join(b"\x24\x08\x00\x09" + (label << 12).to_bytes(4) for label in self.labels)
        return message(
            "report", obj(33, struct.pack("!II", 0, srp_id) + SR), obj(32, lsp), obj(7, hops), self.constraints
        )


@dataclass
class Heard:
    """A message from the PCE: the bodies of its objects, in order."""

    kind: str
    objects: list[tuple[int, bytes]] = field(default_factory=list)

    @classmethod
    def read(cls, data: bytes) -> Self:
        heard, at = cls(next(name for name, code in KINDS.items() if code == data[1])), 4
        while at < len(data):
            size = int.from_bytes(data[at + 2 : at + 4])
            assert size >= 4 and size % 4 == 0 and at + size <= len(data)
            heard.objects.append((data[at], data[at + 4 : at + size]))
            at += size
        return heard

    def body(self, cls: int) -> bytes:
        return next((body for found, body in self.objects if found == cls), b"")

    def options(self, cls: int, start: int) -> dict[int, bytes]:
        found, rest = {}, self.body(cls)[start:]
        while rest:
            kind, size = struct.unpack_from("!HH", rest)
            found[kind], rest = rest[4 : 4 + size], rest[4 + (size + 3) // 4 * 4 :]
        return found

    @property
    def labels(self) -> tuple[int, ...]:
        hops = list(struct.iter_unpack("!4sI", self.body(7)))
        assert all(head == b"\x24\x08\x00\x09" for head, _ in hops)
        return tuple(sid >> 12 for _, sid in hops)

    @property
    def srp_id(self) -> int:
        return int.from_bytes(self.body(33)[4:8])

    @property
    def plsp_id(self) -> int:
        return int.from_bytes(self.body(32)[:4]) >> 12

    @property
    def removes(self) -> bool:
        return bool(self.body(33)[3] & 1)

    @property
    def name(self) -> str:
        return self.options(32, 4)[17].decode()

    @property
    def color(self) -> int:
        return int.from_bytes(self.options(34, 4)[1])

    @property
    def error(self) -> tuple[int, ...]:
        return tuple(self.body(13)[2:4])

    @property
    def metrics(self) -> list[tuple[int, int, float]]:
        """Flags, type and value."""
        return [struct.unpack("!xxBBf", body) for cls, body in self.objects if cls == 6]


def split(data: bytes) -> tuple[list[Heard], bytes]:
    """The whole messages, and what is left."""
    found, at = [], 0
    while len(data) - at >= 4 and len(data) - at >= (size := int.from_bytes(data[at + 2 : at + 4])):
        found.append(Heard.read(data[at : at + size]))
        at += size
    return found, data[at:]


class Router:
    """A connection from `address` to a PCE on loopback."""

    def __init__(self, port: int, address: str, md5_key: str | None = None, patience_s: float = 60) -> None:
        self.address, self.lsps = address, dict[int, Lsp]()
        self.socket = socket.socket()
        self.socket.settimeout(patience_s)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if md5_key:
            peer = (struct.pack("=H", socket.AF_INET) + bytes([0, 0, 127, 0, 0, 1])).ljust(128, b"\0")
            key = struct.pack("=xxHxxxx", len(md5_key)) + md5_key.encode().ljust(80, b"\0")
            self.socket.setsockopt(socket.IPPROTO_TCP, 14, peer + key)
        self._heard, self._rest, self._numbers = list[Heard](), b"", itertools.count(1)
        try:
            self.socket.bind((address, 0))
            self.socket.connect(("127.0.0.1", port))
        except OSError:
            self.socket.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def send(self, *messages: bytes) -> None:
        self.socket.sendall(b"".join(messages))

    def open(self, *lsps: Lsp, **options: Any) -> Self:
        """Open the session, and synchronize these paths."""
        self.send(opening(**options))
        self.expect("open")
        self.lsps = {lsp.number: lsp for lsp in lsps}
        self.send(KEEPALIVE, *(lsp.report(sync=True) for lsp in lsps), END_OF_SYNC)
        return self

    def read(self) -> list[Heard]:
        """What one read of the socket brings, but for Keepalives."""
        data = self.socket.recv(2**16)
        if not data:
            raise ConnectionError("the PCE has closed the connection")
        found, self._rest = split(self._rest + data)
        return [one for one in found if one.kind != "keepalive"]

    def expect(self, kind: str) -> Heard:
        while not self._heard:
            self._heard += self.read()
        heard = self._heard.pop(0)
        assert heard.kind == kind, heard
        return heard

    def ask(self, *constraints: bytes, source: str = A, target: str = D, answer: str = "reply") -> Heard:
        self.send(request(next(self._numbers), source, target, *constraints))
        return self.expect(answer)

    def hears_nothing(self, seconds: float = 0.5) -> bool:
        """The reply to a request shows that the session is up, and that nothing was sent before it."""
        time.sleep(seconds)
        return bool(self.ask())

    def report(self, lsp: Lsp, srp_id: int = 0, removed: bool = False) -> Lsp:
        self.send(lsp.report(srp_id, removed=removed))
        self.lsps[lsp.number] = lsp
        return self.lsps.pop(lsp.number) if removed else lsp

    def obey(self, order: Heard) -> Lsp:
        if order.plsp_id == 0:
            source, target = map(socket.inet_ntoa, struct.unpack("!4s4s", order.body(4)))
            made = Lsp(max(self.lsps, default=100) + 1, order.name, order.labels, b"", source, target, created=True)
            return self.report(made, order.srp_id)
        lsp = self.lsps[order.plsp_id]
        return self.report(replace(lsp, labels=order.labels or lsp.labels, delegated=True), order.srp_id, order.removes)
