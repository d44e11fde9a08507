"""What can fail, and the arcs that go down with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.kernels.arrays import Indices, Integers, Mask, group_by
from engine.model.network import Network

FAILURE_KINDS = ("links", "nodes", "srlgs")
#: The checker keeps a load for each failure, arc and matrix.
MAX_FAILURE_LOADS = 60_000_000


@dataclass(frozen=True)
class Failure:
    """A link, node or shared-risk group, by its id, and the arcs that go down with it."""

    name: str
    arcs: Indices


def failed_arcs(network: Network, links: Sequence[str], nodes: Sequence[str], srlgs: Sequence[str]) -> Mask:
    """The arcs that are down when all of these fail together."""
    down = [network.find_link(name, f"/fail_links/{i}") for i, name in enumerate(links)]
    groups = {name: network.find_srlg(name, f"/fail_srlgs/{i}") for i, name in enumerate(srlgs)}
    down += set().union(*groups.values())
    return network.arcs_of(down, [network.find_node(name, f"/fail_nodes/{i}") for i, name in enumerate(nodes)])


def require_failures(network: Network, kind: str, matrices: int, pointer: str) -> None:
    if kind not in FAILURE_KINDS:
        raise InputError.at(pointer, f"{pointer[1:]} must be one of {', '.join(FAILURE_KINDS)}")
    if kind == "srlgs" and not network.srlgs:
        raise InputError.at(pointer, "no link of this topology is in a shared-risk group: give links their srlgs")
    count = len({"links": network.link_ids, "nodes": network.node_ids, "srlgs": network.srlgs}[kind])
    if count * network.arc_count * matrices > MAX_FAILURE_LOADS:
        detail = (
            f"{count} failures of {network.arc_count} arcs under {matrices} demand set(s) are too many to check: "
            f"the three multiply to at most {MAX_FAILURE_LOADS}"
        )
        raise InputError.at(pointer, detail, "problem_too_large")


def single_failures(network: Network, kind: str) -> list[Failure]:
    """One failure for each link in service, each node, or each shared-risk group."""
    if kind == "nodes":
        graph = network.graph
        leaving = np.split(graph.out_arcs, graph.out_start[1:-1])
        entering = np.split(graph.in_arcs, graph.in_start[1:-1])
        return [Failure(name, np.r_[leaving[v], entering[v]]) for v, name in enumerate(network.node_ids)]
    start, members = group_by(network.link, len(network.link_ids))
    arcs = np.split(members, start[1:-1])
    if kind == "links":
        return [Failure(name, arcs[i]) for i, name in enumerate(network.link_ids) if len(arcs[i])]
    return [Failure(name, np.concatenate([arcs[i] for i in links])) for name, links in network.srlgs.items()]


def pack_failures(failures: Sequence[Failure]) -> tuple[Integers, Indices]:
    """`start` and `arcs` for kernels: failure i takes down `arcs[start[i]:start[i + 1]]`."""
    start = np.cumsum([0, *(len(failure.arcs) for failure in failures)], dtype=np.int64)
    return start, np.concatenate([np.empty(0, np.int32), *(failure.arcs for failure in failures)])
