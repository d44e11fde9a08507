"""Finding the same link in two topologies. A dump has no link ids, so those that an import makes up may differ."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable

from engine.formats.updating.sides import addresses_of
from engine.model.topology import Link


def _ends(link: Link) -> Hashable:
    return (link.source, link.target) if link.one_way else frozenset((link.source, link.target))


def _interfaces(link: Link) -> list[Hashable]:
    return list(addresses_of(link).items())


def _agree(old: Link, new: Link) -> bool:
    before = addresses_of(old)
    return all(before.get(node, address) == address for node, address in addresses_of(new).items())


# The marks of a link, surest first, and whether addresses must not differ. An interface stays the same when the
# segment behind it gets another name.
_CLUES: tuple[tuple[Callable[[Link], Iterable[Hashable]], bool], ...] = (
    (lambda link: [(link.id, _ends(link))], True),
    (lambda link: [(_ends(link), interface) for interface in _interfaces(link)], False),
    (_interfaces, False),
    (lambda link: [(link.id, frozenset((link.source, link.target)))], False),
    (lambda link: [_ends(link)], True),
)


def match_links(old: list[Link], new: list[Link]) -> dict[str | None, Link]:
    """The old link for the id of each new one that has any. A mark counts if just one link on each side has it."""
    found: dict[str | None, Link] = {}
    taken: set[str | None] = set()
    for marks, careful in _CLUES:
        before = _by_mark([link for link in old if link.id not in taken], marks)
        for mark, links in _by_mark([link for link in new if link.id not in found], marks).items():
            if len(links) == len(before.get(mark, ())) == 1:
                one, other = before[mark][0], links[0]
                if one.id not in taken and other.id not in found and (not careful or _agree(one, other)):
                    found[other.id] = one
                    taken.add(one.id)
    return found


def _by_mark(links: list[Link], marks: Callable[[Link], Iterable[Hashable]]) -> dict[Hashable, list[Link]]:
    groups = defaultdict(list)
    for link in links:
        for mark in marks(link):
            groups[mark].append(link)
    return groups
