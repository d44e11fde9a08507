"""The question that a `weights` job asks. Its answer is an array of integer weights, one for each arc."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError
from engine.forwarding.limits import require_routable
from engine.kernels.arrays import Indices, Integers
from engine.model.demands import Traffic, destinations_of, has_bounds
from engine.model.failures import FAILURE_KINDS, Failure, require_failures, survivable_failures
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_MAX_WEIGHT, Network

FORWARDINGS = ("single_path", "ecmp")
INEQUALITIES = ("subpath", "precedence")


@dataclass(frozen=True)
class WeightsProblem:
    """Find weights that minimize the highest utilization over every matrix, intact and under each failure.

    Unique paths, pins, and delay and hop bounds are asked of the intact network only.
    """

    network: Network
    matrices: tuple[Traffic, ...]
    forwarding: str = "single_path"
    max_weight: int = OSPF_MAX_WEIGHT
    symmetric: bool = False
    max_changes: int | None = None
    survive: str | None = None
    inequalities: tuple[str, ...] = INEQUALITIES
    iterations: int | None = None
    max_free_demands: int | None = None
    start: str = "spanning_tree"
    #: The names of the matrices, where they are stored demand sets.
    matrix_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._check_options()
        require_routable(self.network, self.matrices)
        if self.survive:
            require_failures(self.network, self.survive, len(self.matrices), "/survive")

    def _check_options(self) -> None:
        rules = (
            ("demand_sets", len(self.matrices) > 0, "name at least one demand set"),
            ("demand_sets", len(self.matrix_names) in (0, len(self.matrices)), "have one name for each matrix"),
            ("forwarding", self.forwarding in FORWARDINGS, f"be one of {', '.join(FORWARDINGS)}"),
            ("max_weight", 1 <= self.max_weight <= ISIS_MAX_WEIGHT, f"be from 1 to {ISIS_MAX_WEIGHT}"),
            ("max_changes", (self.max_changes or 0) >= 0, "be at least 0"),
            ("survive", self.survive in (None, *FAILURE_KINDS), f"be one of {', '.join(FAILURE_KINDS)}"),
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
        return survivable_failures(self.network, self.survive) if self.survive else []

    @property
    def has_no_choice(self) -> bool:
        """Whether the limits leave only one set of weights: `nearest_allowed` to today's."""
        return self.max_weight == 1 or self.max_changes == 0

    def nearest_allowed(self, weights: Integers) -> Integers:
        """The weights with the fewest changes that bring them within range and, if asked, make them symmetric."""
        twin, weights = self.network.twin, np.clip(weights, 1, self.max_weight).astype(np.int64)
        return np.where(twin >= 0, np.minimum(weights, weights[twin]), weights) if self.symmetric else weights

    def demand_name(self, matrix: int, demand: int) -> str:
        """A demand's id, with its set's name if there are several sets."""
        name = self.matrices[matrix].ids[demand]
        if len(self.matrices) == 1:
            return name
        return f"{name} of set {self.matrix_names[matrix] if self.matrix_names else matrix + 1}"
