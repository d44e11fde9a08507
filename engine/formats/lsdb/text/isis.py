"""IS-IS as IOS, IOS-XE, IOS-XR, NX-OS, Junos, EOS and FRR print it. Their lines differ, but none contradict."""

import re

from engine.formats.lsdb.database import IPV6, Adjacency, Advert, Area, Key, Listing, instance_name, isis_key, lsp
from engine.formats.lsdb.text.isis_attributes import IsisAttributes
from engine.formats.lsdb.text.lines import IPV4, on, word_after

CISCO_ADVICE = "run `terminal length 0` and `show isis database verbose` (`detail` on NX-OS)"
EOS_ADVICE = "run `show isis database detail | no-more`"
FRR_ADVICE = "run `show isis hostname` and `show isis database detail`"
JUNOS_ADVICE = "run `show isis database extensive | no-more`"

_NODE = r"(\S+\.[0-9a-f]{2})"
_LSP = r"(\S+\.[0-9a-f]{2}-[0-9a-f]{2})"
_SYSTEM = r"([0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4})"
# After an LSP's id: FRR's length, the sequence number, the checksum, the lifetime, and the bits ATT/P/OL.
_COLUMNS = r"(\d+ )?0x([0-9a-f]+) 0x[0-9a-f]+ (\S+).*? \d/\d/(\d)"
_EOS_COLUMNS = rf"(\d+) \d+ (\d+) (?:\d+ )?L[12][\w ]*? (?:{_SYSTEM}\S* )?<(.*)>"
_OTHER_TOPOLOGY = -1


def topology_number(words: str | None) -> int:
    words = (words or "").lower()
    if re.search("multicast|mgmt|management|dstsrc", words):
        return _OTHER_TOPOLOGY
    return IPV6 if "v6" in words else 0 if not words or re.search("v4|standard", words) else _OTHER_TOPOLOGY


class Isis(IsisAttributes):
    def begin(self, command: str) -> None:
        self._instance = instance_name(word_after("logical-system", command), word_after("instance", command))
        self._level = "unknown"
        self._printing = getattr(self, "_printing", 0) + 1
        self._wrapped_id = ""
        self._open(Advert(Key("")))

    def _open(self, advert: Advert) -> None:
        self.advert = advert
        self._topology, self._link_indent = 0, 0
        self._about(None)

    def _about(self, link: Adjacency | None, host: str | None = None) -> None:
        self.link, self.host, self.for_application = link, host, False

    def _area(self, advice: str) -> Area:
        return self.database.isis_level(self._instance, self._level, advice)

    def _add(self, id: str, sequence: int, lifetime: str, advice: str, overloaded: bool) -> None:
        advert = lsp(id, sequence)
        advert.detailed, advert.printing, advert.overloaded = False, self._printing, (0,) * overloaded
        advert.withdrawn = bool(re.match(r"0\b|\(", lifetime))
        self._open(self.database.add(self._area(advice), advert))

    @on(
        r"(?:Tag|Area) (\S+):()$",
        r"IS-?IS (?:Process|Instance): ?([^\s,]+)(?:.*(?:VRF|Routing Instance): ?(\S+))?",
        opens=True,
    )
    def instance(self, name: str, vrf: str | None) -> None:
        self._instance = instance_name(None if name in ("null", "Default") else name, vrf)

    @on(r"IS-?IS (?:(\S+) )??\(?Level[ -]([12])\)? Link[ -]State Database", opens=True)
    def level(self, instance: str | None, level: str) -> None:
        self._instance, self._level = instance or self._instance, level
        self._printing += 1
        self._open(Advert(Key("")))

    @on(r"IS-IS (?:\S+ )?Level[ -]([12]) LSP \S+$", opens=True)
    def one_lsp(self, level: str) -> None:
        self.level(None, level)

    @on(r"Level System ID Dynamic Hostname", opens=True)
    def hostnames(self) -> None:
        self._open(Advert(Key("")))

    @on(rf"(?:[12*] ){{1,2}}{_SYSTEM} (\S+)$")
    def named_system(self, system_id: str, name: str) -> None:
        self.database.hostnames[system_id.lower()] = name

    @on(rf"{_LSP} ?\*? ?{_COLUMNS}", opens=True)
    def head(self, id: str, length: str | None, sequence: str, lifetime: str, overloaded: str) -> None:
        self._add(id, int(sequence, 16), lifetime, FRR_ADVICE if length else CISCO_ADVICE, overloaded == "1")

    @on(rf"(?:[HU] ){{0,2}}{_LSP} {_EOS_COLUMNS}", opens=True)
    def eos_head(self, id: str, sequence: str, lifetime: str, system_id: str | None, flags: str) -> None:
        self._add(id, int(sequence), lifetime, EOS_ADVICE, "overload" in flags.lower())
        self.advert.system_id = system_id

    @on(
        rf"{_LSP} Sequence: 0x([0-9a-f]+), Checksum: \w+, Lifetime: (\d+)()",
        rf"{_LSP} 0x([0-9a-f]+) 0x[0-9a-f]+ (\d+)( L[12].*|$)",
        opens=True,
    )
    def junos_head(self, id: str, sequence: str, lifetime: str, attributes: str) -> None:
        self._add(id, int(sequence, 16), lifetime, JUNOS_ADVICE, "Overload" in attributes)

    @on(rf"((?:[HU] ){{0,2}}{_LSP}(?: ?\*)?)$")
    def wrapped_id(self, text: str, _: str) -> None:
        """A long name leaves the rest of its line to the next."""
        self._wrapped_id = text

    @on(rf"((?:\* )?(?:{_COLUMNS}|{_EOS_COLUMNS}).*)")
    def wrapped_columns(self, text: str, *_: str) -> None:
        id, self._wrapped_id = self._wrapped_id, ""
        if id:
            self.take(f"{id} {text}", self.raw)

    @on(r"Checksum: \w+, Sequence: \w+, Attributes: 0x([0-9a-f]+)")
    def junos_attributes(self, bits: str) -> None:
        self.advert.overloaded += (0,) * bool(int(bits, 16) & 4)
        self._about(None)

    @on(
        r"MT: IPv6 Unicast \d/\d/1",
        r"(?:MT TopoId: )?TopoId: ?2 Att: \d Ol: 1",
        r"(?:MT Router Info: ipv6-unicast|Topology: (?:2 \()?IPv6|IPv6 \(0x\w+\)).*\b(?:Overload|OL)",
    )
    def overloaded_for_ipv6(self) -> None:
        self.advert.overloaded += (IPV6,)

    @on(r"Hostname: ?(\S+)")
    def hostname(self, name: str) -> None:
        self.advert.hostname = name
        self.other()

    @on(rf"(?:TE |TE IPv4 |IP )?Router ID: ?({IPV4})")
    def router_id(self, address: str) -> None:
        self.advert.router_id = address
        self.other()

    @on(rf"Router Cap\w*:(?: Router ID:?)? ({IPV4})", rf"Allocated length: .*Router ID: ({IPV4})")
    def capability(self, address: str) -> None:
        self.router_id(self.advert.router_id or address)

    def _neighbour(self, id: str, metric: str, topology: int, listing: Listing = Listing.WIDE) -> None:
        self._about(link := Adjacency(isis_key(id), int(metric), topology, listing))
        self.advert.detailed, self._link_indent = True, self._indent()
        if topology != _OTHER_TOPOLOGY:
            self.advert.adjacencies.append(link)

    def _indent(self) -> int:
        return len(self.raw) - len(self.raw.lstrip())

    @on(rf"Metric: ?(\d+) (?:MT \(([^)]*)\) )?IS([ -]Extended)?(?: \(([^)]*)\))? {_NODE}(?!\S)")
    def cisco_neighbour(self, metric: str, before: str | None, wide: str | None, after: str | None, id: str) -> None:
        listing = Listing.WIDE if wide or after else Listing.NARROW
        self._neighbour(id, metric, topology_number(before or after), listing)

    @on(rf"(Extended|MT|IS) Reachability: {_NODE} \(Metric: (\d+)\)(?: (\S+))?")
    def frr_neighbour(self, kind: str, id: str, metric: str, topology: str | None) -> None:
        self._neighbour(id, metric, topology_number(topology), Listing.NARROW if kind == "IS" else Listing.WIDE)

    @on(rf"(?:(IPV[46] \w+cast) ?)?(?:MT )?IS (extended )?(?-i:neighbor): {_NODE}(,)? .*?Metric: ?(?:default )?(\d+)")
    def junos_neighbour(self, topology: str | None, wide: str | None, id: str, in_tlv: str | None, metric: str) -> None:
        number = topology_number(topology) if topology else self._topology if wide else 0
        listing = Listing.DIGEST if not in_tlv else Listing.WIDE if wide or topology else Listing.NARROW
        self._neighbour(id, metric, number, listing)

    @on(r".{0,50}IS Reachability TLV, Type: (\d+)")
    def junos_tlv(self, kind: str) -> None:
        self._topology = {"22": 0, "222": IPV6}.get(kind, _OTHER_TOPOLOGY)

    @on(rf"IS Neighbor ?(?:\(([^)]*)\))?: ?{_NODE} Metric: ?(\d+)")
    def eos_neighbour(self, topology: str | None, id: str, metric: str) -> None:
        narrow = "narrow" in (topology or "").lower()
        self._neighbour(id, metric, 0 if narrow else topology_number(topology), Listing(0 if narrow else 2))

    @on(r"TopoId: ?(\d+)$")
    def nexus_topology(self, number: str) -> None:
        self._topology = int(number) if int(number) in (0, IPV6) else _OTHER_TOPOLOGY

    @on(rf"(Extended IS: ?|MtExtend IS: ?|){_NODE} Metric: ?(\d+)$")
    def nexus_neighbour(self, kind: str, id: str, metric: str) -> None:
        """A line with no kind continues the list above it."""
        if kind.lower().startswith("extended"):
            self._topology = 0
        self._neighbour(id, metric, self._topology)

    @on(rf"(?:IPv6 |Application Specific )?(?:Shared Risk Link Group|SRLG)(?::| neighbor:?) (?:\w+ )?{_NODE}(?!\w)")
    def risks(self, id: str) -> None:
        self._about(link := Adjacency(isis_key(id)))
        self.advert.extras.append(link)

    @on(rf"(?-i:IP address): ({IPV4})")
    def junos_address(self, address: str) -> None:
        """Only its depth tells a link's address from the router's."""
        if self.link and (self._indent() > self._link_indent or not self._link_indent):
            self.address(address)
        else:
            self.other()

    @on(
        rf"Metric: ?\d+ .*?(?:({IPV4})/32|/\d+|{IPV4} {IPV4})(?!\d)",
        rf"(?:[\w -]{{0,30}}(?:Reachability|prefix|Extended IP)[^:]{{0,20}}: ?)?(?:({IPV4})/32|[0-9a-f:.]+/\d+)(?!\d)",
    )
    def prefix(self, host: str | None) -> None:
        self.advert.detailed = True
        self._about(None, host)

    @on(
        r"Area address|NLPID|Protocols Supported|Speaks|Auth|Instance: |TLVs:|SRv6 Locator",
        r"(?-i:IP Address|IPv6 Address|Interface address):",
    )
    def other(self) -> None:
        """A line about the router, which ends those about a link."""
        self.advert.detailed = True
        self._about(None)

    @on(r"(?=.*\bMetric\b)(?!.*\bES\b)(.*[a-z]\S*\.00(?:[ ,].*|$))")
    def unknown_neighbour(self, line: str) -> None:
        self.database.skipped.append(("lines that seem to list a neighbour, but were not understood", line))
        self._about(None)
