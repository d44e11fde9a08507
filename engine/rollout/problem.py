"""The question that a `rollout` job answers, and its answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from engine.errors import InputError, some
from engine.kernels.arrays import Integers
from engine.model.demands import Traffic
from engine.model.network import UNUSABLE_WEIGHT, Network

#: Every node is a destination, with a tree for the planner and a load on each arc for the checker: about 1 GB.
MAX_NODES = 3_000
MAX_NODES_TIMES_ARCS = 30_000_000


@dataclass(frozen=True)
class RolloutProblem:
    """Go from the network's weights to `end`, one announcement at a time."""

    network: Network
    traffic: Traffic
    end: Integers
    #: What changes at once: one arc, or any of the arcs that leave one router.
    step: Literal["arc", "router"] = "arc"
    #: The links and nodes that `end` is meant to clear of traffic.
    drained_links: tuple[int, ...] = ()
    drained_nodes: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        network = self.network
        if len(self.traffic):
            network.require_capacity()
        if network.node_count > MAX_NODES or network.node_count * network.arc_count > MAX_NODES_TIMES_ARCS:
            detail = (
                f"{network.node_count} nodes and {network.arc_count} arcs are too many for a rollout: "
                f"at most {MAX_NODES} nodes, and the two multiply to at most {MAX_NODES_TIMES_ARCS}"
            )
            raise InputError.at("/topology", detail, "problem_too_large")
        highest = np.maximum(network.weight, self.end)
        if over := [arc for arc in self.changed if highest[arc] > UNUSABLE_WEIGHT]:
            named = some(f"{highest[arc]} on {name_arc(network, arc)}" for arc in over)
            raise InputError.at(
                "/weights", f"no IGP has metrics above {UNUSABLE_WEIGHT}: {named}", "weight_out_of_range"
            )

    @cached_property
    def changed(self) -> list[int]:
        return np.flatnonzero(self.end != self.network.weight).tolist()

    @cached_property
    def announcements(self) -> list[tuple[int, ...]]:
        """The changed arcs, grouped as routers can announce them together. Each group takes a step at least."""
        groups: dict[int, list[int]] = {}
        for arc in self.changed:
            groups.setdefault(int(self.network.graph.tail[arc]) if self.step == "router" else arc, []).append(arc)
        return [tuple(group) for group in groups.values()]


class Step(NamedTuple):
    """Some arcs of one announcement, with their weights before and after."""

    arcs: tuple[int, ...]
    old: tuple[int, ...]
    new: tuple[int, ...]

    def undone(self) -> "Step":
        return Step(self.arcs, self.new, self.old)


class Stage(NamedTuple):
    """The network once it has converged."""

    #: The highest over the arcs that have capacity.
    utilization: float
    #: Whether traffic crosses an arc of capacity 0. If so, that arc is the busiest.
    overrun: bool
    #: An arc, or -1 if nothing is carried.
    busiest: int
    lost_mbps: float


@dataclass(frozen=True)
class Plan:
    steps: list[Step]
    #: At the start, and after each step.
    stages: list[Stage]


def name_arc(network: Network, arc: int) -> str:
    return "link {link} from {source}".format_map(network.describe_arc(arc))
