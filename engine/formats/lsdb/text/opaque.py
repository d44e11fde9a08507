"""OSPF's opaque LSAs: traffic engineering (RFC 3630, 7471) and segment routing (RFC 8665)."""

from engine.formats.lsdb.database import Adjacency, Advert, Key
from engine.formats.lsdb.text.lines import rate_mbps

_PROTECTED, _IS_LABEL = 0x80, 0x40
_NODE_FLAG = 0x40
_INTER_AREA_ROUTE = 3


class Opaque:
    """Gathers one LSA's values. Dialects differ in their words, but agree on the order."""

    def __init__(self, advert: Advert) -> None:
        self._advert = advert
        self._link = Adjacency(Key(""))
        self._tlv = ""
        self._values: dict[str, str] = {}

    def open(self, tlv: str) -> None:
        """One of `link`, `adjacency`, `block`, `prefix` and `index` starts, or `other`."""
        if tlv == "link":
            self._link = Adjacency(Key(""))
            self._advert.extras.append(self._link)
        if tlv == "index" and self._tlv not in ("prefix", "index"):
            return
        self._values = {name: value for name, value in self._values.items() if tlv == "index" and name == "host"}
        self._tlv = tlv

    def link(self, name: str, value: str, unit: str | None = None) -> None:
        """An attribute of the link, by its name in `Adjacency`."""
        if name == "to":
            self._link.to = Key(value)
        elif name in ("address", "peer_address"):
            self._link.set_address(value, of_peer=name == "peer_address")
        elif name in ("capacity_mbps", "reservable_mbps"):
            self._link.fill(name, rate_mbps(value, unit))
        elif name == "srlgs":
            self._link.srlgs += (value,)
        elif name.endswith("delay_ms"):
            self._link.fill(name, int(value) / 1000)
        elif self._tlv != "application":
            self._link.fill(name, _whole(value))

    def value(self, name: str, value: str) -> None:
        """A field of a segment-routing TLV: `flags`, `route`, `prefix`, `size`, `algorithm` or, last, `sid`."""
        values = self._values
        values[name] = value
        if self._tlv == "prefix":
            of_node = _whole(values.get("flags", "0")) & _NODE_FLAG
            is_own = of_node and _whole(values.get("route", "1")) < _INTER_AREA_ROUTE
            values["host"] = values.get("prefix", "") if is_own else ""
        if name != "sid":
            return
        flags = _whole(values.get("flags", str(_IS_LABEL)))
        if self._tlv == "block" and "size" in values:
            self._advert.label_blocks += ((int(value), int(values["size"])),)
        elif self._tlv == "adjacency" and flags & _IS_LABEL:
            self._link.set_sid(int(value), bool(flags & _PROTECTED))
        elif self._tlv == "index" and values.get("host") and values.get("algorithm", "0") == "0":
            self._advert.indexes += ((values["host"], int(value)),)


def _whole(text: str) -> int:
    return int(text, 16 if text[:2].lower() == "0x" else 10)
