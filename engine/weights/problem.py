"""The question that a `weights` job asks. Its answer is an array of integer weights, one for each arc."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError
from engine.forwarding.limits import require_routable
from engine.kernels.arrays import Indices, Integers
from engine.model.demands import Traffic, destinations_of, has_bounds
from engine.model.failures import FAILURE_KINDS, Failure, require_failures, single_failures
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_MAX_WEIGHT, Network
from engine.weights.limits import Limits, drained_arcs, usable_arcs

FORWARDINGS = ("single_path", "ecmp")
PREFERENCES = ("few_changes", "balance", "low_delay", "small_weights")
INEQUALITIES = ("subpath", "precedence")


@dataclass(frozen=True)
class WeightsProblem:
    """Find weights that minimize the highest utilization over every matrix, intact and under each failure.

    Unique paths, pins, stretch, and delay and hop bounds are asked of the intact network only. So is that a drained
    arc which carries nothing today carries nothing after.
    """

    network: Network
    matrices: tuple[Traffic, ...]
    forwarding: str = "single_path"
    max_weight: int = OSPF_MAX_WEIGHT
    symmetric: bool = False
    max_changes: int | None = None
    survive: str | None = None
    target_utilization: float | None = None
    max_stretch: float | None = None
    prefer: str = "few_changes"
    #: The share of the utilization that `few_changes` may give up to save several changes. None: by the forwarding.
    utilization_tolerance: float | None = None
    inequalities: tuple[str, ...] = INEQUALITIES
    iterations: int | None = None
    max_free_demands: int | None = None
    start: str = "spanning_tree"
    #: The names of the matrices, where they are stored demand sets.
    matrix_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._check_options()
        require_routable(self.network, self.matrices, usable_arcs(self.network))
        if self.max_stretch is not None or self.prefer == "low_delay":
            self.network.require_delay(usable_arcs(self.network))
        if self.survive:
            require_failures(self.network, self.survive, len(self.matrices), "/survive")

    def _check_options(self) -> None:
        tolerance = self.utilization_tolerance or 0.0
        rules = (
            ("demand_sets", len(self.matrices) > 0, "name at least one demand set"),
            ("demand_sets", len(self.matrix_names) in (0, len(self.matrices)), "have one name for each matrix"),
            ("forwarding", self.forwarding in FORWARDINGS, f"be one of {', '.join(FORWARDINGS)}"),
            ("max_weight", 1 <= self.max_weight <= ISIS_MAX_WEIGHT, f"be from 1 to {ISIS_MAX_WEIGHT}"),
            ("max_changes", (self.max_changes or 0) >= 0, "be at least 0"),
            ("survive", self.survive in (None, *FAILURE_KINDS), f"be one of {', '.join(FAILURE_KINDS)}"),
            ("target_utilization", (self.target_utilization or 0) >= 0, "be at least 0"),
            ("max_stretch", self.max_stretch is None or self.max_stretch >= 1, "be at least 1"),
            ("prefer", self.prefer in PREFERENCES, f"be one of {', '.join(PREFERENCES)}"),
            ("utilization_tolerance", 0 <= tolerance <= 1, "be from 0 to 1"),
            ("utilization_tolerance", self.prefer == "few_changes" or not tolerance, "go with prefer few_changes"),
            ("inequalities", set(self.inequalities) <= set(INEQUALITIES), f"be among {', '.join(INEQUALITIES)}"),
            ("iterations", self.iterations is None or self.iterations >= 0, "be at least 0"),
            ("max_free_demands", self.max_free_demands is None or self.max_free_demands >= 1, "be at least 1"),
        )
        for field, holds, rule in rules:
            if not holds:
                raise InputError.at(f"/{field}", f"{field} must {rule}")

    @property
    def single_path(self) -> bool:
        return self.forwarding == "single_path"

    @property
    def limits_changes(self) -> bool:
        return self.max_changes is not None and self.max_changes < self.network.arc_count

    @cached_property
    def destinations(self) -> Indices:
        """The nodes at which some demand ends, in order."""
        return destinations_of(self.matrices)

    @cached_property
    def bounded(self) -> bool:
        """Whether some demand has a delay or hop bound."""
        return has_bounds(self.matrices)

    @cached_property
    def failures(self) -> list[Failure]:
        """The failures that the weights must survive."""
        return single_failures(self.network, self.survive) if self.survive else []

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.network, self.max_weight, self.symmetric, self.max_changes)

    @cached_property
    def nearest_to_today(self) -> Integers:
        """Today's weights, but for the changes that `max_weight` and `symmetric` force."""
        return self.limits.nearest(self.network.weight)

    @property
    def has_no_choice(self) -> bool:
        """Whether the limits leave only `nearest_to_today`."""
        return self.max_changes == 0 or not self.limits.free.any()

    @cached_property
    def has_open_drain(self) -> bool:
        """Whether long enough paths elsewhere could put traffic on a drained arc."""
        return bool((drained_arcs(self.network) & (self.network.capacity > 0)).any())

    @cached_property
    def reach(self) -> int:
        """The greatest weight that the search gives: beside a drained arc, too small for a path to outweigh that."""
        network = self.network
        if not self.has_open_drain:
            return self.max_weight
        safe = int(network.weight[drained_arcs(network)].min()) // network.node_count
        return min(self.max_weight, max(safe, int(self.nearest_to_today[self.limits.free].max(initial=2))))

    @cached_property
    def special_nodes(self) -> Indices:
        """The LANs, and the routers without `transit` that a path could otherwise pass."""
        network, usable = self.network, usable_arcs(self.network)
        ends = np.c_[network.graph.tail, network.graph.head][usable]
        neighbours = np.bincount(np.unique(np.sort(ends), axis=0).ravel(), minlength=network.node_count)
        return np.flatnonzero((network.lan & (neighbours > 0)) | (~network.transit & (neighbours > 1))).astype(np.int32)

    def demand_name(self, matrix: int, demand: int) -> str:
        """A demand's id, with its set's name if there are several sets."""
        name = self.matrices[matrix].ids[demand]
        if len(self.matrices) == 1:
            return name
        return f"{name} of set {self.matrix_names[matrix] if self.matrix_names else matrix + 1}"
