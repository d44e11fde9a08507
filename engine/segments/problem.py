"""The problem of steering few demands onto segment lists, and its answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError
from engine.forwarding.limits import require_routable
from engine.kernels.arrays import Indices, Integers, Mask
from engine.model.demands import Traffic
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_DRAIN_WEIGHT, Network
from engine.steering.labels import adjacency_label

MAX_LIST = 16
#: Tables are kept for every pair of nodes. This many come to some 150 bytes a pair, or 1.4 GB.
MAX_NODES = 3000
#: Fills a list of codes beyond its last segment.
END = 2**31 - 1


@dataclass(frozen=True)
class SegmentsProblem:
    network: Network
    traffic: Traffic
    #: What node segments and the demands without a policy follow.
    weights: Integers
    max_segments: int = 3
    max_policies: int | None = None
    target_utilization: float | None = None
    known_sids_only: bool = False

    def __post_init__(self) -> None:
        require_routable(self.network, [self.traffic])
        if self.network.node_count > MAX_NODES:
            detail = f"the topology has {self.network.node_count} nodes, and a segments job takes {MAX_NODES}"
            raise InputError.at("/topology", detail, "problem_too_large")
        if not (self.waypoints.any() or self.adjacencies.any()) and self.known_sids_only:
            raise InputError.at("/known_sids_only", "the topology has no node_sid or adjacency_sid", "missing_sid")

    @cached_property
    def waypoints(self) -> Mask:
        """The nodes that a node segment may name."""
        known = np.array([node.node_sid is not None for node in self.network.topology.nodes], np.bool_)
        return known if self.known_sids_only else ~self.network.lan

    @cached_property
    def adjacencies(self) -> Mask:
        """The arcs that an adjacency may name. No traffic is steered onto a link that was drained on purpose."""
        network = self.network
        drained = network.locked & ((self.weights == OSPF_DRAIN_WEIGHT) | (self.weights >= ISIS_MAX_WEIGHT))
        if not self.known_sids_only:
            return ~drained
        lacking = [isinstance(adjacency_label(network, arc), str) for arc in range(network.arc_count)]
        return ~drained & ~np.array(lacking, np.bool_)


@dataclass(frozen=True)
class Policies:
    """The demands that leave the IGP's routes."""

    demands: Indices
    #: A row for each: its segments as codes (see `engine.steering.segments`), then END.
    codes: Indices
    #: No answer of this utilization or lower has fewer policies.
    floor: int = 0
