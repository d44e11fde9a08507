"""The question that a `balanced-paths` job asks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.errors import InputError, some
from engine.kernels.arrays import Floats
from engine.model.network import Network
from engine.paths.metrics import arc_costs, measured_arcs

#: An answer: the arcs of each path, in the order of the sources.
Paths = tuple[tuple[int, ...], ...]

MAX_PATHS = 32
#: Sums of whole costs up to this are exact in floats.
MAX_ARC_COST = 2**32
#: Beyond these sizes a method's memory would pass its cap.
MAX_MODEL_ARCS = 150_000
MAX_COLORED_LINKS = 30_000
SMALLEST_EPSILON = 1e-3
VARIANTS = ("colors", "colorings", "epsilon", "stall_s")


@dataclass(frozen=True)
class BalancedProblem:
    """Find disjoint simple paths, one from each source, with the least difference between their costs."""

    network: Network
    sources: tuple[int, ...]
    targets: tuple[int, ...]
    pairing: str = "fixed"
    disjoint: str = "node"
    metric: str = "delay"
    max_cost: float | None = None
    colors: int | None = None
    colorings: int | None = None
    epsilon: float | None = None
    stall_s: float | None = None

    def __post_init__(self) -> None:
        rules = (
            ("sources", 2 <= self.count <= MAX_PATHS, f"list from 2 to {MAX_PATHS} nodes"),
            ("targets", len(self.targets) == self.count, f"list as many nodes as sources does, {self.count}"),
            ("pairing", self.pairing in ("fixed", "any"), "be fixed or any"),
            ("disjoint", self.disjoint in ("node", "link"), "be node or link"),
            ("max_cost", (self.max_cost or 0) >= 0, "be at least 0"),
            ("colors", self.colors is None or self.colors >= 1, "be at least 1"),
            ("colorings", self.colorings is None or self.colorings >= 1, "be at least 1"),
            ("colorings", self.colorings is None or self.colors is not None, "come with colors"),
            ("epsilon", self.epsilon is None or self.epsilon >= SMALLEST_EPSILON, f"be at least {SMALLEST_EPSILON}"),
            ("stall_s", self.stall_s is None or self.stall_s > 0, "be above 0"),
        )
        for field, holds, rule in rules:
            if not holds:
                raise InputError.at(f"/{field}", f"{field} must {rule}")
        self._check_ends()
        if (too_long := self.cost > MAX_ARC_COST).any():
            names = some(self.network.link_ids[i] for i in np.unique(self.network.link[too_long]))
            raise InputError.at(
                "/metric", f"delays above {MAX_ARC_COST // 1000:,} ms cannot be balanced: links {names}"
            )

    def _check_ends(self) -> None:
        for i, target in enumerate(self.targets):
            name = self.network.node_ids[target]
            if self.pairing == "fixed" and self.sources[i] == target:
                raise InputError.at(f"/targets/{i}", f"a path cannot both start and end at {name}")
            if self.sources.count(target) + self.targets.count(target) > self.count:
                raise InputError.at(f"/targets/{i}", f"in every pairing, some path would start and end at {name}")

    def require_method(self, method: str) -> None:
        """Refuse options that the method would not use, and networks too large for it."""
        for field in VARIANTS:
            if method != "color_coding" and getattr(self, field) is not None:
                raise InputError.at(f"/{field}", f"{field} is an option of color_coding, not of {method}")
        if method == "milp" and not self.fits_model:
            raise InputError.at("/method", f"milp takes at most {MAX_MODEL_ARCS:,} paths × (arcs + nodes); use auto")
        if method == "color_coding" and len(self.network.link_ids) > MAX_COLORED_LINKS:
            raise InputError.at("/method", f"color_coding takes at most {MAX_COLORED_LINKS:,} links; use auto")

    @property
    def count(self) -> int:
        return len(self.sources)

    @property
    def fits_model(self) -> bool:
        return self.count * (self.network.arc_count + self.network.node_count) <= MAX_MODEL_ARCS

    @property
    def scale(self) -> int:
        """Methods count in whole units: this many to one of the metric's."""
        return 1000 if self.metric == "delay" else 1

    @cached_property
    def cost(self) -> Floats:
        """Each arc's cost in whole units; 0 if the metric does not allow it."""
        return np.rint(arc_costs(self.network, self.metric) * self.scale) * measured_arcs(self.network, self.metric)

    @cached_property
    def length(self) -> Floats:
        """`cost`, but infinite on the arcs that no path may use."""
        usable = measured_arcs(self.network, self.metric) & self.network.passable(*self.targets)
        return np.where(usable, self.cost, np.inf)

    @property
    def cost_limit(self) -> float:
        """`max_cost` in whole units. 1.001 × 1000 is a hair under 1001 in floats, hence the rounding."""
        return math.inf if self.max_cost is None else float(math.floor(round(self.max_cost * self.scale, 6)))
