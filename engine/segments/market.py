"""What the search knows of a problem: its trees, its limits, and the list that each demand starts from."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.kernels.arrays import Floats, Indices, Mask, group_by
from engine.kernels.shortest import shortest_tree
from engine.model.demands import NO_HOP_BOUND, allowed_delay, has_bounds
from engine.run.deadline import Deadline
from engine.segments.pricing import Limits, Menu, Quotes, quote
from engine.segments.problem import END, SegmentsProblem
from engine.segments.trees import grow_trees, list_sums, new_tally, pair_sums, total_load

#: Steps of the search for one list within delay and hop bounds.
USUAL_EFFORT = 5_000


class Market:
    """Written to while the start is found, and then only read."""

    def __init__(self, problem: SegmentsProblem, deadline: Deadline) -> None:
        network, traffic = problem.network, problem.traffic
        self.problem, self.deadline = problem, deadline
        self.trees = grow_trees(network, problem.weights)
        self.limits = self._find_limits()
        self._by_source = group_by(traffic.source, network.node_count)
        #: By arc: the utilization that one Mbit/s adds; 0 where there is no capacity, and so no traffic.
        self.per_mbps: Floats = np.divide(
            1, network.capacity, out=np.zeros(network.arc_count), where=network.capacity > 0
        )
        #: By demand: the IGP's route, unless that will not do.
        self.base: Indices = np.full((len(traffic), problem.max_segments), END, np.int32)
        self.base[:, 0] = traffic.target
        #: The demands that need a policy in any answer, and so may change it at no cost.
        self.forced: Mask = np.zeros(len(traffic), np.bool_)
        self.movable: Mask = traffic.volume > 0

    def _find_limits(self) -> Limits:
        network, traffic = self.problem.network, self.problem.traffic
        most = np.array([allowed_delay(traffic), np.where(traffic.max_hops < NO_HOP_BOUND, traffic.max_hops, np.inf)])
        use = np.array([np.nan_to_num(network.delay), network.hops], np.float64)
        if not has_bounds([traffic]):
            return Limits(most, use, np.empty((2, 0, 0)), np.empty((2, 0, 0)))
        least = [[shortest_tree(network.graph, one, v, -1)[0] for v in range(network.node_count)] for one in use]
        return Limits(most, use, np.array([pair_sums(self.trees, one, True) for one in use]), np.array(least))

    def base_utilization(self, demands: Indices | slice = slice(None)) -> Floats:
        traffic, tally = self.problem.traffic, new_tally(self.trees, self.problem.max_segments)
        load = total_load(self.trees, traffic.source[demands], self.base[demands], traffic.volume[demands], tally)
        return load * self.per_mbps

    def lengths(self, prices: Floats) -> Floats:
        """Prices on utilization as the cost of a Mbit/s on each arc."""
        return np.where(self.per_mbps > 0, prices * self.per_mbps, np.inf)

    def base_costs(self, length: Floats) -> Floats:
        """What a Mbit/s costs on each demand's base list."""
        sums = pair_sums(self.trees, length, False)
        return list_sums(self.trees, sums, length, self.problem.traffic.source, self.base)

    def menu(self, length: Floats, rng: np.random.Generator | None = None) -> Menu:
        """With `rng`, costs are distorted, to bring in lists that are good for a whole demand but never cheapest.

        They get noise, and a discount for splitting, which takes less room on any one arc.
        """
        problem, network = self.problem, self.problem.network
        trees = self.trees._replace(share=self.trees.share ** rng.choice([1, 1, 2, 4])) if rng else self.trees
        backward, adjacency = pair_sums(trees, length, False), np.where(problem.adjacencies, length, np.inf)
        backward[~problem.waypoints], backward[:, network.lan] = np.inf, np.inf
        np.fill_diagonal(backward, np.inf)
        if rng:
            noise = rng.random() ** 2
            for costs in (backward, adjacency):
                costs *= 1 + noise * rng.random(costs.shape, np.float32)
        return Menu(network.graph, network.transit, np.ascontiguousarray(backward.T), backward, adjacency)

    def quote(
        self, menu: Menu, ceiling: Floats, beat: Floats, depth: int | None = None, effort: int = USUAL_EFFORT,
        together: Callable[..., None] | None = None, threads: int = 1,
    ) -> Quotes | None:  # fmt: skip
        """Lists that cost less than `beat`, for the demands whose `ceiling` is above 0. None at the deadline."""
        cost, codes = np.full(len(beat), np.inf), np.empty_like(self.base)
        quotes = Quotes(self.problem.traffic.target, beat, ceiling.copy(), cost, codes)

        def fill(share: int) -> None:
            sources = np.arange(share, len(menu.transit), threads, dtype=np.int32)
            most = depth or self.problem.max_segments
            quote(menu, self.limits, quotes, most, sources, *self._by_source, effort, self.deadline.flag)

        if together and threads > 1:
            together(*(partial(fill, share) for share in range(threads)))
        else:
            fill(0)
        return None if self.deadline.flag[0] else quotes
