"""The questions that what-if answers: which weights, which traffic, and what fails."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices, Integers, Mask, group_by
from engine.demands import NO_HOP_BOUND, Traffic
from engine.errors import Fault, InputError
from engine.network import Network

FAILURE_KINDS = ("links", "nodes", "srlgs")
#: Forwarding state is kept for each node, destination and matrix; this many take about 2 GB.
MAX_TABLE_ENTRIES = 250_000_000
#: The checker keeps a load for each failure, arc and matrix.
MAX_FAILURE_LOADS = 60_000_000
#: A path that meets its delay bound exactly may seem to miss it by this much, relatively, once its delays are summed.
DELAY_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Failure:
    """A link, node or shared-risk group, by its id, and the arcs that go down with it."""

    name: str
    arcs: Indices


@dataclass(frozen=True)
class FailuresProblem:
    """What does each single failure of one kind do to this traffic, under these weights?"""

    network: Network
    traffic: Traffic
    fail: str
    weights: Integers

    def __post_init__(self) -> None:
        require_routable(self.network, [self.traffic])
        require_failures(self.network, self.fail, 1, "/fail")

    @cached_property
    def failures(self) -> list[Failure]:
        return single_failures(self.network, self.fail)


@dataclass(frozen=True)
class Scenario:
    """What one failure leads to. The answer to a `FailuresProblem` lists the intact network and then each failure."""

    failed: str | None
    #: The highest over the arcs that have capacity.
    utilization: float
    #: Whether traffic crosses an arc of capacity 0. If so, that arc is the busiest.
    overrun: bool
    #: An arc, or -1 if nothing is carried.
    busiest: int
    lost_mbps: float
    #: How many demands are over their delay bound, and some of them.
    late_count: int
    late: list[int]


def override_weights(network: Network, given: Iterable[tuple[str, str, str | None, int]]) -> Integers:
    """Today's weights, but for those given as link, source, target and weight. A link that is down has none."""
    weights, seen, faults = network.weight.copy(), set(), []
    for i, (name, source, target, weight) in enumerate(given):
        if name not in network.link_index:
            faults.append(Fault(f"/weights/{i}/link", f"unknown link {name}"))
            continue
        link = network.topology.links[network.link_index[name]]
        far_end = {link.source: link.target} | ({} if link.one_way else {link.target: link.source})
        if source not in far_end:
            faults.append(Fault(f"/weights/{i}/source", f"link {name} does not leave {source}"))
        elif target not in (None, far_end[source]):
            faults.append(Fault(f"/weights/{i}/target", f"link {name} leads to {far_end[source]}, not to {target}"))
        elif (name, source) in seen:
            faults.append(Fault(f"/weights/{i}", f"link {name} from {source} is given a weight twice"))
        elif link.up:
            weights[network.arc_index[name, source]] = weight
        seen.add((name, source))
    if faults:
        raise InputError(faults)
    return weights


def failed_arcs(network: Network, links: Sequence[str], nodes: Sequence[str], srlgs: Sequence[str]) -> Mask:
    """The arcs that are down when all of these fail together."""
    down = [network.find_link(name, f"/fail_links/{i}") for i, name in enumerate(links)]
    down += [link for i, name in enumerate(srlgs) for link in network.find_srlg(name, f"/fail_srlgs/{i}")]
    return network.arcs_of(down, [network.find_node(name, f"/fail_nodes/{i}") for i, name in enumerate(nodes)])


def allowed_delay(traffic: Traffic) -> Floats:
    """The largest sum of arc delays that counts as within each demand's bound."""
    return traffic.max_delay * (1 + DELAY_TOLERANCE)


def destinations_of(matrices: Sequence[Traffic]) -> Indices:
    """The nodes at which some demand ends, in order."""
    return np.flatnonzero(np.bincount(np.concatenate([traffic.target for traffic in matrices]))).astype(np.int32)


def has_bounds(matrices: Sequence[Traffic]) -> bool:
    """Whether some demand has a delay or hop bound."""
    return any(np.isfinite(one.max_delay).any() or (one.max_hops < NO_HOP_BOUND).any() for one in matrices)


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


def require_routable(network: Network, matrices: Sequence[Traffic], among: Mask | None = None) -> None:
    """Refuse unknown capacities, unknown delays where a bound needs them, and more trees than fit in memory."""
    network.require_capacity(among)
    if any(np.isfinite(traffic.max_delay).any() for traffic in matrices):
        network.require_delay(among)
    destinations = len(destinations_of(matrices))
    if destinations * network.node_count * (2 * len(matrices) + 8) > MAX_TABLE_ENTRIES:
        most = MAX_TABLE_ENTRIES // (network.node_count * (2 * len(matrices) + 8))
        detail = (
            f"demands end at {destinations} nodes; with {network.node_count} nodes and {len(matrices)} demand set(s), "
            f"at most {most} destinations fit in memory"
        )
        raise InputError.at("/demands", detail, "problem_too_large")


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


def survivable_failures(network: Network, kind: str) -> list[Failure]:
    """`single_failures`, where an arc of capacity 0 is down too once no path with capacity can stand in for it.

    No weights could keep traffic off such an arc, so the traffic that needs it counts as cut off.
    """
    failures, empty = single_failures(network, kind), network.capacity == 0
    if not empty.any():
        return failures
    from scipy.sparse import csgraph, csr_array  # slow to import, and seldom needed

    tail, head, shape = network.graph.tail, network.graph.head, (network.node_count,) * 2
    widened = []
    for failure in failures:
        usable = ~empty
        usable[failure.arcs] = False
        rest = csr_array((np.ones(usable.sum()), (tail[usable], head[usable])), shape=shape)
        _, part = csgraph.connected_components(rest, connection="strong")
        stranded = np.flatnonzero(empty & (part[tail] != part[head]))
        widened.append(Failure(failure.name, np.union1d(failure.arcs, stranded).astype(np.int32)))
    return widened


def pack_failures(failures: Sequence[Failure]) -> tuple[Integers, Indices]:
    """`start` and `arcs` for kernels: failure i takes down `arcs[start[i]:start[i + 1]]`."""
    start = np.cumsum([0, *(len(failure.arcs) for failure in failures)], dtype=np.int64)
    return start, np.concatenate([np.empty(0, np.int32), *(failure.arcs for failure in failures)])
