"""Links that share a port, and so its capacity."""

from collections import defaultdict
from itertools import count

from engine.formats.drafting.draft import Draft, Edge
from engine.formats.drafting.ports import physical_port

_Port = tuple[str, str]
_SHARED = ("capacity_mbps", "weight")


def find_lans(draft: Draft, edges: list[Edge]) -> list[Edge]:
    """Ports that all see each other are on a LAN."""
    users: defaultdict[_Port, list[Edge]] = defaultdict(list)
    for edge in filter(_may_carry, edges):
        for port in edge.ports():
            users[port].append(edge)
    replaced: dict[int, list[Edge]] = {}
    seen: set[_Port] = set()
    for port, sharing in users.items():
        if len(sharing) > 1 and port not in seen:
            members = list(dict.fromkeys(one for edge in sharing for one in edge.ports()))
            seen.update(members)
            if _is_lan(members, users):
                replaced |= {id(edge): [] for member in members for edge in users[member]}
                replaced[id(sharing[0])] = _lan(draft, {member: users[member] for member in members})
    return [one for edge in edges for one in replaced.get(id(edge), [edge])]


def _may_carry(edge: Edge) -> bool:
    return edge.source != edge.target and edge.fields.get("up", True)


def _is_lan(members: list[_Port], users: dict[_Port, list[Edge]]) -> bool:
    if len({node for node, _ in members}) < max(3, len(members)):
        return False
    for port in members:
        links = users[port]
        if len(links) != len(members) - 1 or {one for edge in links for one in edge.ports()} != set(members):
            return False
        if any(edge.fields.get("one_way") for edge in links):
            return False
        # A port has one speed and one metric. Rows that say otherwise describe something else, such as tunnels.
        if len({tuple(map(edge.leaving(port[0]).get, _SHARED)) for edge in links}) > 1:
            return False
    return True


def _lan(draft: Draft, members: dict[_Port, list[Edge]]) -> list[Edge]:
    (node, _), (first, *_) = next(iter(members.items()))
    stem = f"lan-{node[:400]}-{first.leaving(node)['interface'][:400]}"
    name = next(one for n in count(1) if (one := stem if n == 1 else f"{stem}-{n}") not in draft.nodes)
    draft.add_node(name, lan=True)
    draft.note("groups of ports that all join each other, read as a LAN", name)
    attachments = []
    for (node, _), links in members.items():
        fields = links[0].leaving(node)
        fields.pop("adjacency_sid", None)  # it leads to one neighbour
        if delays := [side["delay_ms"] for edge in links if "delay_ms" in (side := edge.leaving(node))]:
            fields |= {"delay_ms": max(delays), "reverse": {"delay_ms": 0.0}}
        for group in ("srlgs", "tags"):
            fields[group] = tuple(dict.fromkeys(one for edge in links for one in edge.fields.get(group, ())))
        fields["area"] = links[0].fields.get("area")
        attachments.append(Edge(node, name, fields, False, (None, None), links[0].place))
    return attachments


def doubt_shared_ports(draft: Draft, edges: list[Edge]) -> None:
    taken: set[_Port] = set()
    for edge in filter(_may_carry, edges):
        for node, key in edge.ports():
            port = node, physical_port(key)
            if port in taken and not draft.nodes[node].lan:
                name = f"{node} {edge.leaving(node)['interface']}"
                draft.doubt("links that share a port with another, though each is given its whole capacity", name)
            taken.add(port)
