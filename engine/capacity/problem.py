"""The capacity problem. Traffic and capacity are counted in modules."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from engine.kernels.arrays import Floats
from engine.model.network import Network
from engine.uncertainty.prepare import prepare_set
from engine.uncertainty.sets import Uncertainty
from engine.uncertainty.stated import Stated

LinkModel = Literal["shared", "duplex"]


@dataclass(frozen=True)
class CapacityProblem:
    network: Network
    stated: Stated
    module_mbps: float = 1.0
    routing: Literal["dynamic", "static"] = "dynamic"
    link_model: LinkModel = "shared"
    keep_installed: bool = False
    #: The set as the methods take it. The checker reads `stated` instead.
    traffic: Uncertainty = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "traffic", prepare_set(self.network, self.stated, self.module_mbps))
        if self.keep_installed:
            self.network.require_capacity()

    @cached_property
    def module_cost(self) -> Floats:
        """For each link."""
        return np.array([1.0 if link.module_cost is None else link.module_cost for link in self.network.topology.links])

    @cached_property
    def installed_mbps(self) -> Floats:
        """For each arc, the capacity that is free. A shared link has that of its lesser direction."""
        network = self.network
        if not self.keep_installed:
            return np.zeros(network.arc_count)
        other = np.where(network.twin >= 0, network.capacity[network.twin], np.inf)
        return np.minimum(network.capacity, other) if self.link_model == "shared" else network.capacity
