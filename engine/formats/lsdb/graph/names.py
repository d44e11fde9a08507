"""Which router an IS-IS name means. Routers print host names for system ids, some of them cut to 14 characters."""

import re
from collections import Counter, defaultdict

from engine.errors import some
from engine.formats.drafting.values import BadValue
from engine.formats.lsdb.database import Adjacency, Advert, Area, Key

_SYSTEM_ID = re.compile(r"[0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}", re.IGNORECASE)
_SHORTEST_CUT = 14
_MOST_ALIKE = 200
_ADVICE = "have the router print system ids in place of host names"


def resolve_names(area: Area, hostnames: dict[str, str]) -> None:
    """Give each router one name, in its own LSPs and in those of its neighbours."""
    aliases = _identify([advert for advert in area.adverts if advert.detailed], hostnames)
    used = (key.router for advert in area.adverts for key in (advert.of, *(one.to for one in advert.adjacencies)))
    if common := next((name for name in used if len(aliases.get(name, ())) > _MOST_ALIKE), None):
        raise BadValue(f"more than {_MOST_ALIKE} routers are printed as {common}; {_ADVICE}")
    for advert in area.adverts:
        if not advert.detailed and (alike := aliases.get(advert.of.router)):
            advert.of = Key(min(alike), advert.of.lan)
            advert.overloaded = advert.overloaded if len(alike) == 1 else ()
    _order_system_ids(area, aliases)
    addresses: defaultdict[Key, set[str | None]] = defaultdict(set)
    heard: defaultdict[Key, set[str]] = defaultdict(set)
    for advert in area.adverts:
        addresses[advert.of].update(one.address for one in advert.adjacencies if one.address)
        heard[advert.of].update(name for one in advert.adjacencies for name in aliases.get(one.to.router, ()))

    def meant(advert: Advert, link: Adjacency) -> Key:
        keys = [Key(name, link.to.lan) for name in aliases.get(link.to.router, ())]
        if len(keys) > 1:
            keys = [key for key in keys if advert.of.router in heard[key] and key != advert.of]
        if len(keys) > 1:
            keys = [key for key in keys if link.peer_address in addresses[key]] or keys
        if len(keys) > 1:
            raise BadValue(
                f"{link.to.router}, a neighbour of {advert.of.router}, may be any of "
                f"{some(sorted(key.router for key in keys))}; {_ADVICE}"
            )
        return keys[0] if keys else link.to

    for advert in area.adverts:
        for link in (*advert.adjacencies, *advert.extras):
            link.to = meant(advert, link)


def _identify(adverts: list[Advert], hostnames: dict[str, str]) -> dict[str, set[str]]:
    """Rename the adverts after their routers, and return the routers that each name or system id may stand for."""
    aliases: defaultdict[str, set[str]] = defaultdict(set)
    latest: dict[str, str] = {}
    seen: Counter[tuple[int, str]] = Counter()
    for advert in adverts:
        printed = advert.of.router
        if _SYSTEM_ID.fullmatch(printed):
            advert.system_id = printed
        name = latest.get(printed, printed)
        if not advert.of.lan and advert.part == "00":
            advert.hostname = advert.hostname or hostnames.get(printed.lower())
            name = advert.hostname or printed
            seen[advert.printing, name] += 1
            if (count := seen[advert.printing, name]) > 1:
                name = advert.system_id or f"{name}#{count}"
        latest[printed] = name
        advert.of = Key(name, advert.of.lan)
        whole = advert.hostname or printed
        cuts = (whole[:length] for length in range(_SHORTEST_CUT, len(whole)))
        for alias in (printed, whole, advert.system_id, *cuts):
            if alias:
                aliases[alias].add(name)
    for advert in adverts:  # a whole name is not taken for the start of a longer one
        if advert.hostname and len(advert.hostname) > _SHORTEST_CUT and advert.hostname == advert.of.router:
            aliases[advert.hostname] = {
                name for name in aliases[advert.hostname] if name.split("#")[0] == advert.hostname
            }
    uses = Counter(hostnames.values())
    for system_id, hostname in hostnames.items():
        if uses[hostname] == 1 and hostname in aliases:
            aliases.setdefault(system_id, aliases[hostname])
    return dict(aliases)


def _order_system_ids(area: Area, aliases: dict[str, set[str]]) -> None:
    """FRR heads its LSPs with host names, lists neighbours by system id, and prints in the order of those ids."""
    adverts = [advert for advert in area.adverts if advert.detailed]
    listed = {link.to.router for advert in adverts for link in advert.adjacencies}
    ids = sorted(name for name in listed - aliases.keys() if _SYSTEM_ID.fullmatch(name))
    known = {name for alias in listed | set(filter(_SYSTEM_ID.fullmatch, aliases)) for name in aliases.get(alias, ())}
    names = list(dict.fromkeys(one.of.router for one in adverts if one.adjacencies and one.of.router not in known))
    if not ids or not names:
        return
    guess = {id: {name} for id, name in zip(ids, names, strict=False)}
    pairs = {
        (advert.of, Key(name, link.to.lan))
        for advert in adverts
        for link in advert.adjacencies
        for name in guess.get(link.to.router, aliases.get(link.to.router, set()))
    }
    if len(ids) != len(names) or any((there, here) not in pairs for here, there in pairs):
        raise BadValue(f"the dump does not tell which routers have the system ids {some(ids, 3)}; {area.advice}")
    aliases |= guess
