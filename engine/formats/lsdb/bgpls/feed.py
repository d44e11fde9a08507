"""The table that a stream of ExaBGP's messages adds up to."""

import json
from collections import Counter
from copy import copy
from dataclasses import dataclass, field

from engine.errors import InputError
from engine.formats.drafting.trees import Tree, dig, objects
from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.bgpls.routes import Route, keeping_repeats, read_route, route_key
from engine.formats.lsdb.database import MAX_ADVERTS, Advert, Area, Database, Key
from engine.formats.lsdb.trees.values import keyed

_ADVICE = "record the session from its start to End-of-RIB"
_FAMILY = "bgp-ls bgp-ls"
_MOST_PEERS = 100
_DECODER = json.JSONDecoder(object_pairs_hook=keeping_repeats)


@dataclass
class _Session:
    routes: dict[str, Route] = field(default_factory=dict)
    #: Whether the peer has sent its whole table.
    is_whole: bool = False
    #: Whether we have heard it from its start.
    is_from_start: bool = False
    lacks_end_mark: bool = False


class Feed:
    """Several peers may report one network. While any has a whole table, the feed is live."""

    def __init__(self) -> None:
        self._sessions: dict[str, _Session] = {}
        #: The whole table of the last session to end.
        self._last: _Session | None = None

    @property
    def is_live(self) -> bool:
        return any(session.is_whole for session in self._sessions.values())

    def take(self, line: str) -> bool:
        """Apply a message, and say whether it bears on the network. A faulty one raises `BadValue`."""
        if line.strip() in ("done", "error"):  # ExaBGP's answers to commands
            return False
        try:
            message = _DECODER.decode(line)
        except (ValueError, RecursionError) as error:
            raise BadValue(f"not JSON, or cut short ({error}); ExaBGP's process needs `encoder json`") from None
        neighbour = keyed(dig(message, "neighbor"))
        peer, content = str(dig(neighbour, "address", "peer")), keyed(neighbour.get("message"))
        if neighbour.get("state") in ("up", "down"):
            ended = self._end(peer)
            if neighbour["state"] == "up":
                self._session(peer).is_from_start = True
            return ended
        if neighbour.get("direction") == "send":
            return False
        if "bgp-ls" in str(content.get("eor")):
            session = self._session(peer)
            session.is_whole, session.lacks_end_mark = True, False
            return True
        return self._update(peer, keyed(content.get("update")))

    def _end(self, peer: str) -> bool:
        ended = self._sessions.pop(peer, None)
        if ended and ended.routes and (ended.is_whole or not (self._last and self._last.is_whole)):
            self._last = ended
        return ended is not None

    def _session(self, peer: str) -> _Session:
        if peer not in self._sessions and len(self._sessions) == _MOST_PEERS:
            raise InputError.at("", f"there are more than {_MOST_PEERS} peers", "too_large")
        return self._sessions.setdefault(peer, _Session())

    def _update(self, peer: str, update: Tree) -> bool:
        withdrawn = objects(dig(update, "withdraw", _FAMILY), "route")
        by_next_hop = keyed(dig(update, "announce", _FAMILY)).values()
        announced = [nlri for nlris in by_next_hop for nlri in objects(nlris, "route")]
        if not withdrawn and not announced:
            return False
        routes, attributes = self._session(peer).routes, keyed(dig(update, "attribute", "bgp-ls"))
        changed = [routes.pop(route_key(nlri), None) for nlri in (*withdrawn, *announced)]
        for nlri in announced:
            if route := read_route(nlri, attributes):
                if len(routes) == MAX_ADVERTS:
                    raise InputError.at("", f"a peer has more than {MAX_ADVERTS:,} routes", "too_large")
                routes[route_key(nlri)] = route
                changed.append(route)
        return any(changed)

    def stop_waiting(self) -> bool:
        """Take what has come for the whole table, since End-of-RIB is optional. Says whether there was any such."""
        waiting = [one for one in self._sessions.values() if one.routes and one.is_from_start and not one.is_whole]
        for session in waiting:
            session.is_whole = session.lacks_end_mark = True
        return bool(waiting)

    def database(self) -> Database:
        """The live tables, or else the last that was whole, or else whatever has come."""
        every = [*self._sessions.values(), *filter(None, [self._last])]
        whole = [one for one in self._sessions.values() if one.is_whole] or [one for one in every if one.is_whole]
        routes = {key: route for session in reversed(whole or every) for key, route in session.routes.items()}
        database = Database()
        adverts: dict[tuple[str, Key], Advert] = {}
        unmeasured: Counter[str] = Counter()
        for _, route in sorted(routes.items(), key=lambda item: (item[1].advert.of, item[0])):
            area, piece = _area(database, route), route.advert
            if (area.name, piece.of) not in adverts:
                adverts[area.name, piece.of] = database.add(area, Advert(piece.of, "00", founding=False))
            _extend(adverts[area.name, piece.of], piece)
            unmeasured[area.name] += any(link.metric is None for link in piece.adjacencies)
        for name, area in database.areas.items():
            if count := unmeasured[name]:
                area.doubts.add(f"directions of links were left out, since their routes have no IGP metric ({count})")
            if all(session.lacks_end_mark for session in whole):
                area.doubts.add("no End-of-RIB came, so part of the network may be missing")
        return database


def _area(database: Database, route: Route) -> Area:
    return (database.isis_level if route.is_isis else database.ospf_area)(route.instance, route.number, _ADVICE)


def _extend(advert: Advert, piece: Advert) -> None:
    advert.adjacencies += [copy(link) for link in piece.adjacencies if link.metric is not None]
    advert.founding |= piece.founding
    advert.hostname = advert.hostname or piece.hostname
    advert.router_id = advert.router_id or piece.router_id
    advert.overloaded += piece.overloaded
    advert.label_blocks = advert.label_blocks or piece.label_blocks
    advert.indexes += piece.indexes
