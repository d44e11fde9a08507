"""A problem as the methods see it: resources, whole modules, and the units in which solvers are given them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from engine.capacity.problem import CapacityProblem
from engine.kernels.arrays import Floats, Indices, Integers, Mask
from engine.kernels.shortest import shortest_tree
from engine.run.warm_lp import ones_at
from engine.uncertainty.linear import traffic_set
from engine.uncertainty.sets import Uncertainty

# With more traffic than this, in modules, integer programs lose count, and rounding up costs next to nothing.
_MOST_COUNTED = 1e7


def without_noise(load: Any) -> Any:
    """A load less what rounding may have added to it: 1.1 / 0.1 is 11 modules, not 12."""
    return load - np.minimum(1e-9 * load, 0.01)


class Model:
    """Each thread needs its own."""

    def __init__(self, problem: CapacityProblem, traffic: Uncertainty | None = None) -> None:
        """`traffic` stands in for the problem's own."""
        network = problem.network
        self.problem, self.graph, self.cost = problem, network.graph, problem.module_cost
        self.node_count, self.link_count = network.node_count, len(network.link_ids)
        self.shared = problem.link_model == "shared"
        self.undirected = self.shared and bool((network.twin >= 0).all())
        self.traffic = traffic_set(traffic or problem.traffic, self.undirected)
        #: For each arc.
        self.resource: Indices = network.link if self.shared else np.arange(network.arc_count, dtype=np.int32)
        #: For each resource.
        self.link: Indices = np.arange(self.link_count, dtype=np.int32) if self.shared else network.link
        self.resource_count = len(self.link)
        self.installed = np.zeros(self.resource_count)
        self.installed[self.resource] = problem.installed_mbps / problem.module_mbps

    @cached_property
    def whole(self) -> bool:
        """Whether solvers count modules. If not, they give real numbers, which are rounded up."""
        return self.traffic.total <= _MOST_COUNTED

    @cached_property
    def unit(self) -> float:
        """The modules in one unit of a solver's variable."""
        return 1.0 if self.whole else self.traffic.total / 100

    @cached_property
    def tolerance(self) -> float:
        """How far, relatively, an integer program's point may break a row."""
        return 1e-6 if self.traffic.total < 1e4 else 1e-8

    @cached_property
    def cost_step(self) -> float:
        """Two designs of different cost differ by this at least. 0 if unknown."""
        if not self.whole or (self.cost != np.round(self.cost)).any():
            return 0.0
        return float(math.gcd(*map(int, self.cost)))

    @cached_property
    def free(self) -> Floats:
        """What is installed, short of more than any matrix can use."""
        return np.minimum(self.installed, math.ceil(self.traffic.total) + 1.0)

    @cached_property
    def modules_of(self) -> Any:
        """By resource and link: 1 if the link's modules serve the resource."""
        return ones_at(self.link, self.link_count).T.tocsr()

    @cached_property
    def commodities(self) -> tuple[Indices, Indices, Indices]:
        return commodities(self.traffic.source, self.traffic.target, self.undirected)

    def capacity(self, counts: Any) -> Floats:
        """Of each resource."""
        return self.free + counts[self.link]

    def counts_for(self, load: Floats) -> Integers:
        """The fewest modules that hold a load on each resource."""
        counts = np.zeros(self.link_count, np.int64)
        np.maximum.at(counts, self.link, np.ceil(np.maximum(without_noise(load) - self.installed, 0)).astype(np.int64))
        return counts

    def counts_from(self, values: Floats) -> Integers:
        """The modules that an integer program's point stands for."""
        return np.maximum(np.round(values) if self.whole else np.ceil(values * self.unit - 0.01), 0).astype(np.int64)

    def priced(self, known_cost: float) -> tuple[Floats, Floats, float]:
        """For a program that seeks a design below a known cost: its costs, its upper bounds, and the cost's unit."""
        scale = 1.0 if 1 <= known_cost <= 1e6 else known_cost / 1e3 or 1.0
        affordable = np.divide(known_cost, self.cost, out=np.full(self.link_count, np.inf), where=self.cost > 0)
        high = np.minimum(np.floor(affordable + 1e-6), math.ceil(self.traffic.total) + 1)
        return np.where(high > 0, self.cost, 0.0) * self.unit / scale, high / self.unit, scale

    def sharpen(self, bound: float) -> float:
        """A solver's bound, raised to the next cost that a design can have."""
        step = self.cost_step
        return step * math.ceil(bound / step * (1 - 1e-7) - 1e-6) if step and 0 < bound < 1e6 * step else bound

    def distances(self, lengths: Floats) -> Floats:
        """For each pair, its shortest path, given a length for each resource."""
        roots, row, far_end = self.commodities
        by_arc = np.ascontiguousarray(lengths[self.resource], np.float64)
        return np.array([shortest_tree(self.graph, by_arc, root, -1)[0] for root in roots.tolist()])[row, far_end]

    def stranded(self, usable: Mask) -> Mask:
        """The pairs that have no path over the usable resources."""
        return np.isinf(self.distances(np.where(usable, 0.0, np.inf)))


def commodities(source: Indices, target: Indices, undirected: bool) -> tuple[Indices, Indices, Indices]:
    """Group pairs by the end that sends. Returns those roots, and for each pair its root's place and its other end."""
    near, far = (np.minimum(source, target), np.maximum(source, target)) if undirected else (source, target)
    roots, row = np.unique(near, return_inverse=True)
    return roots, row.astype(np.int32), far
