"""What routers advertise, in one shape for OSPF, IS-IS and BGP-LS."""

import ipaddress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.drafting.values import BadValue, shown
from engine.model.topology import MAX_LINKS

MAX_AREAS = 1000
MAX_ADVERTS = 5 * MAX_LINKS
#: The number of the IPv6 topology (RFC 5120). The standard one is 0.
IPV6 = 2
#: An LSA of this age in seconds is being withdrawn.
MAX_AGE = 3600


class Key(NamedTuple):
    """A router, or with `lan` a segment. OSPFv2 names a segment by an address alone, and `router` is then empty."""

    router: str
    lan: str = ""


class Listing(IntEnum):
    """IS-IS may list one neighbour in several ways. Only the highest counts."""

    NARROW = 0
    #: Junos's own digest, above the TLVs.
    DIGEST = 1
    WIDE = 2


@dataclass(slots=True)
class Adjacency:
    """One direction of a link."""

    to: Key
    metric: int | None = None
    topology: int = 0
    listing: Listing = Listing.WIDE
    virtual: bool = False
    address: str | None = None
    peer_address: str | None = None
    address6: str | None = None
    peer_address6: str | None = None
    local_id: int | None = None
    remote_id: int | None = None
    capacity_mbps: float | None = None
    reservable_mbps: float | None = None
    delay_ms: float | None = None
    least_delay_ms: float | None = None
    te_metric: int | None = None
    #: The bits of its administrative groups.
    groups: int = 0
    srlgs: tuple[str, ...] = ()
    sid: int | None = None
    protected_sid: int | None = None

    def set_address(self, text: str, of_peer: bool = False) -> None:
        """Keep the first address of each family. Unnumbered OSPF links have an interface's number in its place."""
        try:
            address = ipaddress.ip_address(text)
        except ValueError:
            raise BadValue(f"{shown(text)} is not an IP address") from None
        if int(address) < 2**24:
            self.fill("remote_id" if of_peer else "local_id", int(address))
        else:
            self.fill("peer_" * of_peer + ("address" if address.version == 4 else "address6"), str(address))

    def fill(self, name: str, value: object) -> None:
        """Routers write 0 for what they do not know."""
        if value and not getattr(self, name):
            setattr(self, name, value)

    def set_sid(self, label: int, protected: bool) -> None:
        self.fill("protected_sid" if protected else "sid", label)


@dataclass(slots=True)
class Advert:
    """An LSA, or a fragment of an LSP."""

    of: Key
    #: What tells it from the other adverts of that router or segment.
    part: str = ""
    sequence: int = 0
    withdrawn: bool = False
    #: False for a line of a summary.
    detailed: bool = True
    #: False for an opaque LSA, which adds to a router but does not make one.
    founding: bool = True
    #: How many of the links that it announces are not there.
    lacking: int = 0
    adjacencies: list[Adjacency] = field(default_factory=list)
    #: Attributes of adjacencies that are advertised elsewhere.
    extras: list[Adjacency] = field(default_factory=list)
    hostname: str | None = None
    system_id: str | None = None
    router_id: str | None = None
    #: The topologies in which it carries no transit traffic.
    overloaded: tuple[int, ...] = ()
    #: The first label and size of each range of its segment-routing global block.
    label_blocks: tuple[tuple[int, int], ...] = ()
    #: Its own host prefixes that have a segment index, and that index.
    indexes: tuple[tuple[str, int], ...] = ()
    #: Which printing of the database it is from.
    printing: int = 0


@dataclass
class Area:
    """An OSPF area or IS-IS level of one instance."""

    name: str
    #: The area or level alone.
    number: str
    is_isis: bool
    #: What to do to get all of it.
    advice: str
    adverts: list[Advert] = field(default_factory=list)
    #: Reasons not to trust what is read.
    doubts: set[str] = field(default_factory=set)


class Database:
    def __init__(self) -> None:
        self.areas: dict[str, Area] = {}
        #: By system id, from a table of the router's.
        self.hostnames: dict[str, str] = {}
        #: What was passed over, with an example.
        self.skipped: list[tuple[str, str]] = []
        self._adverts = 0

    def ospf_area(self, instance: str, number: str, advice: str) -> Area:
        dotted = str(ipaddress.IPv4Address(int(number))) if number.isdecimal() and int(number) < 2**32 else number
        return self._area(Area(f"{instance}, area {dotted}".lstrip(", "), dotted, False, advice))

    def isis_level(self, instance: str, level: str, advice: str) -> Area:
        return self._area(Area(f"{instance}, level {level}".lstrip(", "), level, True, advice))

    def _area(self, area: Area) -> Area:
        if area.name not in self.areas and len(self.areas) == MAX_AREAS:
            raise InputError.at("", f"the file has more than {MAX_AREAS:,} areas and levels", "too_large")
        return self.areas.setdefault(area.name, area)

    def add(self, area: Area, advert: Advert) -> Advert:
        self._adverts += 1
        if self._adverts > MAX_ADVERTS:
            raise InputError.at("", f"the file has more than {MAX_ADVERTS:,} LSAs and LSPs", "too_large")
        area.adverts.append(advert)
        return advert


def instance_name(process: str | None, vrf: str | None = None) -> str:
    in_vrf = None if vrf in (None, "", "default", "master") else f"vrf {vrf}"
    return ", ".join(filter(None, (process, in_vrf)))


def isis_key(text: str) -> Key:
    """From an id with its pseudonode number, such as `r1.00` or `0000.0000.0001.03`."""
    router, _, number = text.rpartition(".")
    if not router or len(number) != 2:
        raise BadValue(f"{shown(text)} is not an IS-IS neighbour's id")
    return Key(router, "" if number == "00" else number.lower())


def lsp(lsp_id: str, sequence: int) -> Advert:
    node, _, fragment = lsp_id.rpartition("-")
    return Advert(isis_key(node), fragment.lower(), sequence)


def lsa_sequence(text: str) -> int:
    """OSPF's are signed, and start at 0x80000001."""
    try:
        return int(text, 16) ^ 2**31
    except ValueError:
        raise BadValue(f"{shown(text)} is not a sequence number") from None


def ospf_adjacency(kind: str, link_id: str, data: str | None) -> Adjacency | None:
    """A router LSA's link, by any vendor's name for its type. A stub network is no adjacency."""
    kind = kind.lower()
    if "stub" in kind:
        return None
    adjacency = Adjacency(Key("", link_id) if "trans" in kind else Key(link_id), virtual="virtual" in kind)
    if data:
        adjacency.set_address(data)
    return adjacency
