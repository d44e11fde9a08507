"""The problem of routing one matrix with free splitting, and its answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from engine.flows.paths import Split
from engine.kernels.arrays import Floats, Indices
from engine.model.demands import Traffic
from engine.model.network import Network

#: For each demand, its paths as arcs, each with its share.
PathSplits = list[Split]


@dataclass(frozen=True)
class FlowsProblem:
    network: Network
    traffic: Traffic
    #: `shared`: both directions count against the capacity of the link's lesser direction.
    link_model: Literal["shared", "duplex"] = "duplex"

    def __post_init__(self) -> None:
        self.network.require_capacity()

    @cached_property
    def resource(self) -> Indices:
        """For each arc, what it loads: its link if links are shared, and otherwise itself."""
        return self.network.link if self.link_model == "shared" else np.arange(self.network.arc_count, dtype=np.int32)

    @cached_property
    def capacity(self) -> Floats:
        """For each resource. A link that is down has none."""
        capacity = np.full(self.resource.max(initial=-1) + 1, np.inf)
        np.minimum.at(capacity, self.resource, self.network.capacity)
        return np.where(np.isinf(capacity), 0.0, capacity)

    def arc_loads(self, splits: PathSplits) -> Floats:
        load = [0.0] * self.network.arc_count
        for split, volume in zip(splits, self.traffic.volume.tolist(), strict=True):
            for path, share in split:
                for arc in path:
                    load[arc] += share * volume
        return np.array(load)
