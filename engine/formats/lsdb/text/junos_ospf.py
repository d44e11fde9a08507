"""Junos's `show ospf database extensive`."""

from engine.formats.lsdb.database import (
    MAX_AGE,
    Adjacency,
    Advert,
    Area,
    Key,
    instance_name,
    lsa_sequence,
    ospf_adjacency,
)
from engine.formats.lsdb.text.lines import IPV4, RATE, LineReader, on, word_after
from engine.formats.lsdb.text.opaque import Opaque

ADVICE = "run `show ospf database extensive | no-more`"
_TLVS = {
    "link": "link",
    "extended link": "link",
    "adjacency sid": "adjacency",
    "lan adjacency sid": "adjacency",
    "sid/label range": "block",
    "extended prefix": "prefix",
    "prefix sid": "index",
    "extended prefix range": "other",
    "sr local block": "other",
}
_ATTRIBUTES = {
    "linkid": "to",
    "link id": "to",
    "locifadr": "address",
    "link data": "address",
    "remifadr": "peer_address",
    "temetric": "te_metric",
    "maxbw": "capacity_mbps",
    "maxrsvbw": "reservable_mbps",
    "color": "groups",
}
_FIELDS = {
    "flags": "flags",
    "route type": "route",
    "prefix": "prefix",
    "range size": "size",
    "algorithm": "algorithm",
    "label": "sid",
    "sid": "sid",
}


class JunosOspf(LineReader):
    def begin(self, command: str) -> None:
        self._instance = instance_name(word_after("logical-system", command), word_after("instance", command))
        self._area: Area | None = None
        self._is_v3 = False
        self._forget()

    def _forget(self) -> None:
        self._advert = Advert(Key(""))
        self._opaque: Opaque | None = None
        self._link: Adjacency | None = None
        self._awaited = ""

    @on(r"Instance: ?(\S+)$", opens=True)
    def instance(self, name: str) -> None:
        self._instance = instance_name(None, name)

    @on(r"OSPF(3)? (?:link state )?database, Area ([\d.]+)", opens=True)
    def area(self, version: str | None, number: str) -> None:
        self._is_v3 = bool(version)
        self._area = self.database.ospf_area(f"{'OSPFv3 ' * self._is_v3}{self._instance}".strip(), number, ADVICE)
        self._forget()

    @on(rf"([a-z]\w+)[ *]+({IPV4}) ({IPV4}) (0x[0-9a-f]+) (\d+) ", opens=True)
    def lsa(self, kind: str, id: str, router: str, sequence: str, age: str) -> None:
        self._forget()
        if kind == "Router":
            advert = Advert(Key(router), id, router_id=router, detailed=False)
        elif kind == "Network":
            advert = Advert(Key(router, str(_number(id))) if self._is_v3 else Key("", id), router, detailed=False)
        elif kind == "OpaqArea":
            advert = Advert(Key(router), f"opaque {id}", founding=False, detailed=False)
            self._opaque = Opaque(advert)
        else:
            return
        advert.sequence, advert.withdrawn = lsa_sequence(sequence), int(age) >= MAX_AGE
        area = self._area or self.database.ospf_area(self._instance, "unknown", ADVICE)
        self._advert = self.database.add(area, advert)

    @on(r"bits 0x\w+(?:, link count (\d+))?")
    def count(self, count: str | None) -> None:
        self._advert.detailed, self._advert.lacking = True, int(count or 0)

    @on(rf"id ({IPV4}), data ({IPV4}), Type (\w+)")
    def link(self, id: str, data: str, kind: str) -> None:
        self._link = ospf_adjacency(kind, id, data)

    @on(r"(?:Topology|TOS) count:? \d+, (?:Default|TOS 0) metric:? (\d+)")
    def metric(self, metric: str) -> None:
        self._advert.lacking -= 1
        if self._link:
            self._link.metric = int(metric)
            self._advert.adjacencies.append(self._link)
        self._link = None

    @on(r"Type:? (\w+) \(\d\), Metric:? (\d+)")
    def v3_link(self, kind: str, metric: str) -> None:
        self._link = Adjacency(Key("", "lan" * (kind == "Transit")), int(metric), virtual=kind == "Virtual")

    @on(rf"Loc-If-Id:? (\d+), Nbr-If-Id:? (\d+), Nbr-Rtr-Id:? ({IPV4})")
    def v3_neighbour(self, local: str, remote: str, router: str) -> None:
        if link := self._link:
            link.to, link.local_id, link.remote_id = Key(router, link.to.lan and remote), int(local), int(remote)
            self._advert.adjacencies.append(link)
        self._link = None

    @on(rf"attached router:? ({IPV4})")
    def member(self, router: str) -> None:
        self._advert.detailed = True
        self._advert.adjacencies.append(Adjacency(Key(router), 0))

    @on(r"([\w/ -]{1,40}?) \(\d+\), length \d+:(?: (.+))?")
    def tlv(self, name: str, value: str | None) -> None:
        self._advert.detailed, self._awaited = True, name.lower()
        if self._opaque and self._awaited in _TLVS:
            self._opaque.open(_TLVS[self._awaited])
        if value:
            self.take(value, value)

    @on(rf"({IPV4}|0x[0-9a-f]+|\d+)()$", rf"{RATE}$")
    def value(self, value: str, unit: str | None) -> None:
        name, self._awaited = self._awaited, ""
        if self._opaque and name in _ATTRIBUTES:
            self._opaque.link(_ATTRIBUTES[name], value, unit)
        elif self._opaque and name in _FIELDS:
            self._opaque.value(_FIELDS[name], value)


def _number(dotted: str) -> int:
    return sum(int(byte) << 8 * place for place, byte in enumerate(reversed(dotted.split("."))))
