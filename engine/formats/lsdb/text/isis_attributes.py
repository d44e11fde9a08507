"""The lines of an IS-IS LSP that describe a neighbour's link or a prefix (RFC 5305, 5307, 8570, 8667)."""

import re

from engine.formats.lsdb.database import Adjacency, Advert
from engine.formats.lsdb.text.lines import IPV4, RATE, LineReader, on, rate_mbps

_ADDRESS = rf"({IPV4}|[0-9a-f]*:[0-9a-f:.]+)"
_SET_FLAG = re.compile(r"\b([A-Z]): ?1\b")
_FLAG_WORDS = re.compile(r"[Ff]lags: ?(?:\[([A-Z ]*)\]|([A-Z-]+(?: [A-Z-]+)*))")


def _flags(text: str) -> set[str]:
    """The letters of the flags that are set, from `B:1 V:1`, `[B V]`, `-BV` or `NODE NO-PHP`."""
    if worded := _FLAG_WORDS.search(text):
        words = (worded[1] or worded[2] or "").split()
        named = {"NODE": "N", "READVERTISED": "R", "NO-PHP": "P", "EXPLICIT-NULL": "E", "VALUE": "V", "LOCAL": "L"}
        return set("".join(named.get(word, word) for word in words))
    return set(_SET_FLAG.findall(text))


class IsisAttributes(LineReader):
    advert: Advert
    #: What the lines are about: a link, or else the address of a host prefix.
    link: Adjacency | None
    host: str | None
    #: Among attributes for one application, such as a flexible algorithm. Of those only the delay holds for all.
    for_application: bool

    def _fill(self, name: str, value: object) -> None:
        if self.link:
            self.link.fill(name, value)

    @on(
        rf"(?:Local |Global )?(?:IPv[46] )?Interface (?:IP(?:v[46])? )?Address(?:\(es\))?: ?{_ADDRESS}",
        rf"IPv6 (?-i:address): ?{_ADDRESS}",
    )
    def address(self, address: str) -> None:
        if self.link:
            self.link.set_address(address)

    @on(
        rf"(?:Global )?(?:IP(?:v[46])? )?Neighbor(?:'s)? (?:IP(?:v[46])? )?Address: ?{_ADDRESS}",
        rf"Remote Interface IP(?:v6)? Address\(es\): ?{_ADDRESS}",
    )
    def peer_address(self, address: str) -> None:
        if self.link:
            self.link.set_address(address, of_peer=True)

    @on(
        r"(?:Link )?Local (?:interface |link )?(?:ID|index|identifier): ?(\d+)(?:,? Remote [\w ]+: ?(\d+))?",
        r"(?:Link )?()Remote (?:interface |link )?(?:ID|index|identifier): ?(\d+)",
    )
    def link_ids(self, local: str | None, remote: str | None) -> None:
        self._fill("local_id", int(local or 0))
        self._fill("remote_id", int(remote or 0))

    @on(rf"(?:Physical (?:LINK )?BW|Maximum (?:link )?(?:BW|bandwidth)): ?{RATE}")
    def capacity(self, amount: str, unit: str | None) -> None:
        self._fill("capacity_mbps", rate_mbps(amount, unit))

    @on(rf"(?:Reservable (?:Global pool )?BW|Maximum reservable (?:link )?(?:BW|bandwidth)): ?{RATE}")
    def reservable(self, amount: str, unit: str | None) -> None:
        self._fill("reservable_mbps", rate_mbps(amount, unit))

    @on(
        r"(?:Link |Normal |Anomalous )?Average (?:unidirectional )?(?:link )?Delay: ?(\d+)",
        r"Uni Link Delay\(Avg\.\).*Value: ?(\d+)",
        r"Unidirectional link delay: ?(\d+)",
    )
    def delay(self, microseconds: str) -> None:
        self._fill("delay_ms", int(microseconds) / 1000)

    @on(
        r"(?:Link |Normal |Anomalous )?Min(?:/Max)? (?:unidirectional )?(?:link )?Delay: ?(\d+)",
        r"Uni Link Delay\(Min/Max\).*Min: ?(\d+)",
    )
    def least_delay(self, microseconds: str) -> None:
        self._fill("least_delay_ms", int(microseconds) / 1000)

    @on(r"Application[ -]Specific Link Attr", r"ASLA\b")
    def application(self) -> None:
        self.for_application = True

    @on(r"(?:Admin\. Weight|TE default metric|Traffic Engineering Metric|TE Metric): ?(\d+)")
    def te_metric(self, metric: str) -> None:
        if not self.for_application:
            self._fill("te_metric", int(metric))

    @on(r"(?:Affinity|Admin(?:istrative)? Groups?): ?0x([0-9a-f]+)")
    def groups(self, mask: str) -> None:
        if not self.for_application:
            self._fill("groups", int(mask, 16))

    @on(r"Administrative group \(Color\): ?(.+)")
    def listed_groups(self, text: str) -> None:
        """EOS lists bits, as in `1,4-5` or `RED(2)`."""
        spans = re.findall(r"(?:^|[(, ])(\d{1,3})(?:-(\d{1,3}))?(?=[), ]|$)", text)
        bits = {bit for first, last in spans for bit in range(int(first), int(last or first) + 1)}
        self.groups(f"{sum(1 << bit for bit in bits):x}")

    @on(r"(?:Group ID|SRLG Values?|SRLGs?): ?([\d ,]+)$", r"(\[\d+\]: \d+(?:,? \[\d+\]: \d+)*)$")
    def risk_groups(self, numbers: str) -> None:
        if self.link and self.link.metric is None:
            self.link.srlgs += tuple(re.findall(r"(?<![\[\d])\d+", numbers))

    @on(
        r"((?:LAN[ -])?ADJ-SID: ?F:.*)Adjacency-sid: ?(\d+)()",
        r"((?:P2P|LAN) IPv4 Adj-SID - .*)Label: ?(\d+)()",
        r"()(?:LAN[ -]|P2P )?(?:IPv4 )?Adj(?:acency)?[ -]SID(?: Value)?: ?(\d+)(.*)",
    )
    def adjacency_sid(self, before: str, label: str, after: str) -> None:
        flags = _flags(before + after)
        if self.link and "V" in flags and ("F" in flags) == bool(self.link.topology):
            self.link.set_sid(int(label), "B" in flags)

    @on(
        r"(?:SR )?Prefix-SID(?: Index)?: ?(\d+)(.*)",
        r"Subtlv: SR Prefix-SID Index: ?(\d+)(.*)",
    )
    def prefix_sid(self, index: str, rest: str) -> None:
        algorithm = re.search(r"Algo(?:rithm)?: ?(?:\D{0,20}\()?(\w+)", rest)
        flags = _flags(rest)
        is_own = "N" in flags and not flags & {"R", "V"}
        if self.host and is_own and (not algorithm or algorithm[1] in ("0", "SPF")):
            self.advert.indexes += ((self.host, int(index)),)

    @on(r"(?:Node|Prefix) SID, (.*), Value: ?(\d+)")
    def junos_prefix_sid(self, rest: str, index: str) -> None:
        self.prefix_sid(index, rest)

    @on(r"(?:Segment Routing: .*?)?(?:SRGB|Global Block) Base: ?(\d+),? Range: ?(\d+)")
    def label_block(self, base: str, size: str) -> None:
        self.advert.label_blocks += ((int(base), int(size)),)

    @on(r"SPRING Capability .*Range: ?(\d+), SID-Label: ?(\d+)")
    def junos_label_block(self, size: str, base: str) -> None:
        self.label_block(base, size)
