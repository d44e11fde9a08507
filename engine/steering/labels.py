"""The MPLS labels of a segment list."""

from collections.abc import Sequence
from typing import Any

from engine.errors import Fault, InputError
from engine.model.network import Network
from engine.steering.segments import Segment, describe_segments


def labels_of(network: Network, segments: Sequence[Segment], pointer: str = "/topology") -> list[int]:
    """The stack, top first. Raises `missing_sid`, naming each node or link that lacks one.

    The two arcs of an adjacency across a LAN make one label.
    """
    found = [_label(network, segment) for segment in segments]
    if missing := [Fault(pointer, label) for label in found if isinstance(label, str)]:
        raise InputError(missing, "missing_sid")
    return [label for label in found if isinstance(label, int)]


def describe_stack(network: Network, segments: Sequence[Segment]) -> tuple[dict[str, Any], list[str]]:
    """`segments` and `labels` as the API writes them, and why the labels are null, if they are."""
    try:
        labels, missing = labels_of(network, segments), []
    except InputError as error:
        labels, missing = None, [fault.detail for fault in error.faults]
    return {"segments": describe_segments(segments), "labels": labels}, missing


def adjacency_label(network: Network, arc: int) -> int | str | None:
    """An arc's label, or why it has none. None for an arc out of a LAN, for which the arc into it stands."""
    graph, ids = network.graph, network.node_ids
    tail, head, link = graph.tail[arc], graph.head[arc], network.link_ids[network.link[arc]]
    if network.lan[tail]:
        return None
    if network.lan[head]:
        beyond = graph.head[graph.out_arcs[graph.out_start[head] : graph.out_start[head + 1]]]
        if (beyond != tail).sum() > 1:
            return f"link {link} takes {ids[tail]} to LAN {ids[head]}, where one adjacency_sid cannot name a neighbour"
    return network.adjacency_sids[arc] or f"link {link} has no adjacency_sid from {ids[tail]}"


def _label(network: Network, segment: Segment) -> int | str | None:
    if segment.node is not None:
        node = network.node_index.get(segment.node)
        sid = None if node is None else network.topology.nodes[node].node_sid
        return sid or f"node {segment.node} has no node_sid"
    arc = network.arc_index.get((str(segment.link), str(segment.source)))
    return f"link {segment.link} is not in service" if arc is None else adjacency_label(network, arc)
