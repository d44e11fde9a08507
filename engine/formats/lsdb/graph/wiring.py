"""The links of one topology of an area: those that both ends advertise."""

from collections import defaultdict
from dataclasses import dataclass, field

from engine.formats.lsdb.database import Adjacency, Key
from engine.formats.lsdb.graph.parallel import pair_up
from engine.formats.lsdb.graph.vertices import Vertex


@dataclass(slots=True)
class Wire:
    source: Key
    target: Key
    there: Adjacency
    #: None if it leads to a segment, or only one way.
    back: Adjacency | None


@dataclass
class Wiring:
    wires: list[Wire] = field(default_factory=list)
    #: Those of three members or more.
    lans: list[Key] = field(default_factory=list)
    #: Neighbours that the dump does not describe.
    missing: list[Key] = field(default_factory=list)
    #: Segments that are known only from their members.
    inferred: list[Key] = field(default_factory=list)
    one_sided: list[tuple[Key, Key]] = field(default_factory=list)
    guessed: list[tuple[Key, Key]] = field(default_factory=list)


def wire(vertices: dict[Key, Vertex], topology: int) -> Wiring:
    wiring = Wiring()
    members: defaultdict[Key, list[tuple[Key, Adjacency]]] = defaultdict(list)
    for here, vertex in vertices.items():
        for there, links in {} if here.lan else vertex.links[topology].items():
            far = vertices.get(there)
            if far is None and not (there.lan and not there.router):
                wiring.missing.append(there)
            elif far and here not in far.links[0 if there.lan else topology]:  # all topologies share a segment
                wiring.one_sided.append((here, there))
            elif there.lan:
                members[there].append((here, min(links, key=lambda link: link.metric or 0)))
            elif far and here < there:
                _join(wiring, here, there, links, far.links[topology][here])
    for lan, attached in members.items():
        attached.sort(key=lambda member: member[0])
        if lan not in vertices:
            wiring.inferred.append(lan)
        if len(attached) == 2:
            (source, there_link), (target, back_link) = attached
            wiring.wires.append(Wire(source, target, there_link, back_link))
        elif len(attached) > 2:
            wiring.lans.append(lan)
            wiring.wires += [Wire(router, lan, link, None) for router, link in attached]
    for lan, vertex in vertices.items():
        for router in vertex.links[0] if lan.lan and topology == 0 else ():
            if router not in vertices:
                wiring.missing.append(router)
            elif not any(lan in links for links in vertices[router].links.values()):
                wiring.one_sided.append((lan, router))
    wiring.missing = list(dict.fromkeys(wiring.missing))
    return wiring


def _join(wiring: Wiring, here: Key, there: Key, out: list[Adjacency], back: list[Adjacency]) -> None:
    if len(out) == len(back) == 1:
        wiring.wires.append(Wire(here, there, out[0], back[0]))
        return
    pairs, more_out, more_back, guessed = pair_up(out, back)
    wiring.wires += [Wire(here, there, *pair) for pair in pairs]
    # The two-way check asks only for some link back (RFC 2328, 16.1), so routers use these too.
    wiring.wires += [Wire(here, there, link, None) for link in more_out]
    wiring.wires += [Wire(there, here, link, None) for link in more_back]
    if guessed:
        wiring.guessed.append((here, there))
