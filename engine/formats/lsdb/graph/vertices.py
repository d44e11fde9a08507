"""An area's routers and segments, each from the newest of its advertisements."""

from collections import defaultdict
from dataclasses import dataclass, field

from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.database import Adjacency, Advert, Area, Key

MAX_PARALLEL = 256
_MARKS = ("local_id", "address", "address6")
_ATTRIBUTES = (
    *_MARKS,
    *("remote_id", "peer_address", "peer_address6", "capacity_mbps", "reservable_mbps", "delay_ms", "least_delay_ms"),
    *("te_metric", "groups", "sid", "protected_sid"),
)


@dataclass(slots=True)
class Vertex:
    adverts: list[Advert] = field(default_factory=list)
    #: By topology, and then by the far end.
    links: defaultdict[int, dict[Key, list[Adjacency]]] = field(default_factory=lambda: defaultdict(dict))

    def first(self, name: str) -> str | None:
        return next(filter(None, (getattr(advert, name) for advert in self.adverts)), None)


def vertices_of(area: Area) -> tuple[dict[Key, Vertex], list[Key]]:
    """Also returns those that the dump shows only in part, or only in a summary."""
    newest: dict[tuple[Key, str], Advert] = {}
    for advert in area.adverts:
        rival = newest.get(slot := (advert.of, advert.part), advert)
        newest[slot], loser = (advert, rival) if _merit(advert) >= _merit(rival) else (rival, advert)
        if loser.overloaded and loser.sequence == newest[slot].sequence:  # Junos has the bit in its summary
            newest[slot].overloaded = tuple({*advert.overloaded, *rival.overloaded})
    live = [advert for advert in newest.values() if not advert.withdrawn]
    found = {advert.of: Vertex() for advert in live if advert.founding and advert.detailed}
    for advert in sorted(live, key=lambda one: one.part):
        if advert.of in found and advert.detailed:
            found[advert.of].adverts.append(advert)
    for key, vertex in found.items():
        _gather(key, vertex, area.is_isis)
    partial = [one.of for one in live if one.founding and (one.lacking > 0 or one.of not in found)]
    if area.is_isis:  # routers ignore a system without its first fragment
        partial += [key for key, vertex in found.items() if vertex.adverts[0].part not in ("00", "")]
    return found, list(dict.fromkeys(partial))


def _merit(advert: Advert) -> tuple[bool, int, bool, int, int]:
    told = advert.detailed or advert.withdrawn
    return told, advert.sequence, advert.withdrawn, len(advert.adjacencies), bool(advert.router_id)


def _gather(key: Key, vertex: Vertex, may_repeat: bool) -> None:
    for advert in vertex.adverts:
        for link in advert.adjacencies:
            if link.to == key:
                continue
            listed = vertex.links[link.topology].setdefault(link.to, [])
            if listed and listed[0].listing < link.listing:
                listed.clear()
            elif listed and listed[0].listing > link.listing:
                continue
            # IS-IS repeats a neighbour when its attributes do not fit in one entry.
            if same := may_repeat and next((one for one in listed if _is_same(one, link)), None):
                _absorb(same, link)
            else:
                listed.append(link)
            if len(listed) > MAX_PARALLEL:
                raise BadValue(f"{key.router} lists its neighbour {link.to.router} more than {MAX_PARALLEL} times")
    for advert in vertex.adverts:
        for extra in advert.extras:
            for links in vertex.links.values():
                # An opaque LSA's link id is a neighbour's id, or a segment's.
                listed = links.get(extra.to) or links.get(Key("", extra.to.router), [])
                matches = [one for one in listed if _is_same(one, extra)]
                if not matches and len(listed) == 1 and _is_same(listed[0], extra) is None:
                    matches = listed
                if len(matches) == 1:
                    _absorb(matches[0], extra)


def _is_same(one: Adjacency, other: Adjacency) -> bool | None:
    """None if they have no mark in common."""
    for name in _MARKS:
        if (mine := getattr(one, name)) and (theirs := getattr(other, name)):
            return bool(mine == theirs)
    return None


def _absorb(link: Adjacency, more: Adjacency) -> None:
    for name in _ATTRIBUTES:
        link.fill(name, getattr(more, name))
    link.srlgs = tuple(dict.fromkeys(link.srlgs + more.srlgs))
    if link.metric is not None and more.metric is not None:
        link.metric = min(link.metric, more.metric)
