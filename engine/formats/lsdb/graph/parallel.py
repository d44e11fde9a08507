"""Which direction of a link goes with which, where two routers have several links between them."""

import ipaddress
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from operator import attrgetter

from engine.formats.lsdb.database import Adjacency

Pair = tuple[Adjacency, Adjacency]
_Mark = Callable[[Adjacency], Hashable]
_WIDEST_SUBNETS = {"address": 16, "address6": 80}


def _subnet(name: str, host_bits: int) -> _Mark:
    return lambda link: (text := getattr(link, name)) and int(ipaddress.ip_address(text)) >> host_bits


def _clues(links: list[Adjacency]) -> Iterator[tuple[_Mark, _Mark]]:
    """What marks a link at one end, and the same link at the other. Surest first."""
    for own, far in (("local_id", "remote_id"), ("address", "peer_address"), ("address6", "peer_address6")):
        yield attrgetter(own), attrgetter(far)
        yield attrgetter(far), attrgetter(own)
    for name, widest in _WIDEST_SUBNETS.items():
        if any(getattr(link, name) for link in links):
            for host_bits in range(1, widest + 1):
                yield _subnet(name, host_bits), _subnet(name, host_bits)


def pair_up(there: list[Adjacency], back: list[Adjacency]) -> tuple[list[Pair], list[Adjacency], list[Adjacency], bool]:
    """The pairs, what is left of each list, and whether anything that matters had to be guessed."""
    pairs: list[Pair] = []
    for near_mark, far_mark in _clues(there):
        if not there or not back or len(there) == len(back) == 1:
            break
        near, far = _by_mark(there, near_mark), _by_mark(back, far_mark)
        found = [(ones[0], far[mark][0]) for mark, ones in near.items() if len(ones) == len(far.get(mark, ())) == 1]
        pairs += found
        there, back = _without(there, found), _without(back, found)
    # With no clue left, links of equal metric are likeliest the same, and then those of the same rank.
    guessed = all(len({(one.metric, one.address, one.address6) for one in side}) > 1 for side in (there, back))
    far = _by_mark(back, lambda link: link.metric)
    found = [
        pair
        for mark, ones in _by_mark(there, lambda link: link.metric).items()
        for pair in zip(ones, far[mark], strict=False)
    ]
    there, back = (sorted(_without(side, found), key=lambda link: link.metric or 0) for side in (there, back))
    count = min(len(there), len(back))
    return [*pairs, *found, *zip(there, back, strict=False)], there[count:], back[count:], guessed


def _by_mark(links: list[Adjacency], mark: _Mark) -> defaultdict[Hashable, list[Adjacency]]:
    groups = defaultdict(list)
    for link in links:
        if (found := mark(link)) is not None:
            groups[found].append(link)
    return groups


def _without(links: list[Adjacency], pairs: list[Pair]) -> list[Adjacency]:
    taken = {id(link) for pair in pairs for link in pair}
    return [link for link in links if id(link) not in taken]
