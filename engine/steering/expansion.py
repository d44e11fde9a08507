"""Where fixed segments take traffic."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Indices, reverse_graph
from engine.kernels.compiled import kernel
from engine.kernels.shortest import path_to, shortest_tree
from engine.model.network import Network
from engine.run.results import Reason
from engine.steering.igp import Igp, igp_of, lengths_from, only_arcs
from engine.steering.segments import Segment


@dataclass(frozen=True)
class Expansion:
    #: One of the ways that traffic takes, in order. Segments may make it visit a node twice.
    path: tuple[int, ...]
    #: Every arc that carries some of it: more than the path's if a node segment has several shortest paths.
    arcs: frozenset[int]


def require_segments(
    network: Network, source: str, target: str, segments: Sequence[Segment], pointer: str = "/segments"
) -> None:
    """Raise unless the list leads from `source` to `target` by things that exist, be they in service or not."""
    at = network.find_node(source, "/source")
    for i, segment in enumerate(segments):
        here, place = network.node_ids[at], f"{pointer}/{i}"
        if segment.node is not None:
            node = network.find_node(segment.node, f"{place}/node")
            if network.lan[node] or network.lan[at]:
                lan = network.node_ids[node if network.lan[node] else at]
                raise InputError.at(place, f"{lan} is a LAN, where no node segment can start or end")
            if node == at:
                raise InputError.at(place, f"the segment to node {here} starts there too")
            at = node
            continue
        link = network.topology.links[network.find_link(str(segment.link), f"{place}/link")]
        start = network.node_ids[network.find_node(str(segment.source), f"{place}/source")]
        if start != here:
            raise InputError.at(place, f"link {link.id} from {start} cannot be reached: the traffic is then at {here}")
        if here != link.source and (here != link.target or link.one_way):
            raise InputError.at(place, f"link {link.id} does not leave {here}")
        at = network.node_index[link.target if here == link.source else link.source]
    if at != network.find_node(target, "/target"):
        raise InputError.at(pointer, f"the segments end at {network.node_ids[at]}, not at {target}")


def segment_codes(network: Network, source: str, target: str, segments: Sequence[Segment]) -> list[int] | Reason:
    """The list as kernels take it, or why this network cannot carry it whatever its weights."""
    try:
        require_segments(network, source, target, segments)
    except InputError as error:
        return Reason("invalid_segments", str(error))
    codes: list[int] = []
    at = network.find_node(source, "/source")
    for segment in segments:
        here = network.node_ids[at]
        if codes and not network.transit[at]:
            return Reason("unreachable_segment", f"a segment ends at node {here}, which carries no transit")
        if segment.node is not None:
            at = network.find_node(segment.node, "/segments")
            codes.append(at)
        elif (arc := network.arc_index.get((str(segment.link), here))) is None:
            return Reason("unreachable_segment", f"link {segment.link} is down")
        else:
            at = int(network.graph.head[arc])
            codes.append(~arc)
    return codes


def expand_segments(network: Network, source: str, target: str, segments: Sequence[Segment]) -> Expansion | Reason:
    """The arcs that a list uses under today's weights, or why it cannot be followed. Never raises."""
    codes = segment_codes(network, source, target, segments)
    if isinstance(codes, Reason):
        return codes
    igp, at = igp_of(network), network.find_node(source, "/source")
    path: list[int] = []
    arcs: set[int] = set()
    for code in codes:
        leg = [~code] if code < 0 else _only_path(igp, at, code).tolist()
        if not leg:
            leg, tied = _tied_paths(igp, at, code)
            arcs.update(tied)
        if not leg:
            detail = f"node {network.node_ids[code]} cannot be reached from {network.node_ids[at]}"
            return Reason("unreachable_segment", detail)
        path += leg
        at = int(network.graph.head[leg[-1]])
    return Expansion(tuple(path), frozenset(arcs.union(path)))


@kernel
def _only_path(igp: Igp, source: int, target: int) -> Indices:
    """Empty unless there is just one shortest path."""
    path = path_to(igp.graph, only_arcs(igp, source), target)
    return path if len(path) and igp.graph.tail[path[0]] == source else path[:0]


def _tied_paths(igp: Igp, source: int, target: int) -> tuple[list[int], list[int]]:
    """One shortest path, and the arcs of them all."""
    graph, length = igp.graph, lengths_from(igp, source)
    come, entered_by = shortest_tree(graph, length, source, target)
    to_go = shortest_tree(reverse_graph(graph), length, target, source)[0]
    on_one = come[graph.tail] + length + to_go[graph.head] == come[target]
    return path_to(graph, entered_by, target).tolist(), np.flatnonzero(on_one).tolist()
