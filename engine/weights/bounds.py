"""Lower bounds on the highest utilization. They ignore the limits on weights and paths, so hold with or without."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from engine.checking.replay import utilization
from engine.flows.multiflow import solve_multiflow
from engine.flows.prices import Commodities, MultiFlow, approach_multiflow, group_commodities
from engine.kernels.arrays import Floats, Graph, Indices, Integers, reverse_graph
from engine.kernels.compiled import kernel
from engine.kernels.shortest import shortest_tree
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.run.deadline import Deadline
from engine.run.solver import Run
from engine.weights.check import forward
from engine.weights.problem import WeightsProblem

# The linear program is solved up to this many variables, after a few rounds of prices; past it, prices go on longer.
_MOST_LP_VARIABLES = 12_000
_ROUNDS_BEFORE_LP, _ROUNDS_WITHOUT_LP = 12, 48
_CLOSE = 1e-6
# Room for the rounding of floats, where a bound is about to be rounded up to the next whole load.
_MARGIN = 1e-9


def raise_bounds(problem: WeightsProblem, run: Run[Integers], deadline: Deadline) -> None:
    """Give `run` ever better bounds, cheapest first, until they are exhausted or `deadline` passes.

    The problem must have passed `find_infeasibility`.
    """
    network = problem.network
    run.raise_bound(quick_bound(problem))
    for traffic, down, ceiling in _cases(problem, run, deadline):
        if deadline.expired or run.closed:
            return
        if ceiling > (run.lower_bound or 0.0) * (1 + _CLOSE):
            # Under a failure ties are split, so loads are not whole.
            whole = problem.single_path and down is None
            capacity = _widest_of_parallel(network) if whole else network.capacity
            step = load_step(traffic.volume) if whole else 0.0
            _bound_case(_commodities(network, capacity, traffic, down), step, run, deadline)


def quick_bound(problem: WeightsProblem) -> float:
    """The bounds that need no prices."""
    bounds = (_local_bound, widest_path_bound) if problem.single_path else (_local_bound,)
    return max(bound(problem.network, traffic) for bound in bounds for traffic in problem.matrices)


def _widest_of_parallel(network: Network) -> Floats:
    """Capacities as single paths find them: of the arcs from one node to another, all traffic takes the same."""
    ends = network.graph.tail.astype(np.int64) * network.node_count + network.graph.head
    widest_first = np.argsort(-network.capacity, kind="stable")
    kept = widest_first[np.unique(ends[widest_first], return_index=True)[1]]
    return np.where(np.isin(np.arange(network.arc_count), kept), network.capacity, 0.0)


def _cases(
    problem: WeightsProblem, run: Run[Integers], deadline: Deadline
) -> Iterator[tuple[Traffic, Indices | None, float]]:
    """Each matrix, intact and then under each failure, with a utilization that its bound cannot pass."""
    for traffic in sorted(problem.matrices, key=lambda traffic: -_local_bound(problem.network, traffic)):
        yield traffic, None, math.inf
    if problem.failures and not deadline.expired:
        weights = problem.network.weight if run.best is None else run.best
        reached = utilization(problem.network, forward(problem, weights).load[1:]).max(axis=1, initial=0.0)
        for place in np.argsort(-reached, axis=None):
            failure, matrix = divmod(int(place), len(problem.matrices))
            yield problem.matrices[matrix], problem.failures[failure].arcs, reached[failure, matrix]


def _commodities(network: Network, capacity: Floats, traffic: Traffic, down: Indices | None) -> Commodities:
    """Without the traffic that has no way left with capacity."""
    capacity = capacity.copy()
    if down is not None:
        capacity[down] = 0.0
    ends = traffic.source, traffic.target
    commodities = group_commodities(network.graph, capacity, *ends, traffic.volume, transit=network.transit)
    if down is None:
        return commodities
    backwards = reverse_graph(network.graph)
    for destination, supply in zip(commodities.destinations.tolist(), commodities.supply, strict=True):
        length = np.where((capacity > 0) & network.passable(destination), 1.0, np.inf)
        supply[np.isinf(shortest_tree(backwards, length, destination, -1)[0])] = 0.0
    left = commodities.supply.any(axis=1)
    return commodities._replace(destinations=commodities.destinations[left], supply=commodities.supply[left])


def _bound_case(commodities: Commodities, step: float, run: Run[Integers], deadline: Deadline) -> None:
    def settles(found: MultiFlow) -> bool:
        """Record what the prices prove, and tell whether the flows show that no prices prove more."""
        run.raise_bound(round_up(found.bound, found.prices, commodities.capacity, step))
        return run.closed or found.congestion <= (run.lower_bound or 0.0) * (1 + _CLOSE)

    small = len(commodities.destinations) * len(commodities.resource) <= _MOST_LP_VARIABLES
    rounds = itertools.islice(
        approach_multiflow(commodities, deadline), _ROUNDS_BEFORE_LP if small else _ROUNDS_WITHOUT_LP
    )
    if any(map(settles, rounds)):
        return
    if small and not deadline.expired and (optimum := solve_multiflow(commodities, deadline)):
        settles(optimum)


def _local_bound(network: Network, traffic: Traffic) -> float:
    """What each node must send and receive over its own arcs, and what pins put on each arc."""
    graph, nodes, pinned = network.graph, network.node_count, np.zeros(network.arc_count)
    for demand, arcs in traffic.pins.items():
        pinned[list(arcs)] += traffic.volume[demand]
    sent, received = (np.bincount(ends, traffic.volume, nodes) for ends in (traffic.source, traffic.target))
    leaving, entering = (np.bincount(ends, network.capacity, nodes) for ends in (graph.tail, graph.head))
    load, room = np.r_[sent, received, pinned], np.r_[leaving, entering, network.capacity]
    return float((load[load > 0] / room[load > 0]).max(initial=0.0))


def widest_path_bound(network: Network, traffic: Traffic) -> float:
    """All traffic between two nodes takes one path, whose narrowest arc is no wider than the widest path's."""
    commodities = group_commodities(network.graph, network.capacity, traffic.source, traffic.target, traffic.volume)
    widest_first = np.argsort(-network.capacity).astype(np.int32)
    return _narrowest_fit(network.graph, network.capacity, widest_first, commodities.destinations, commodities.supply)


@kernel
def _narrowest_fit(
    graph: Graph, capacity: Floats, widest_first: Indices, destinations: Indices, supply: Floats
) -> float:
    """Open arcs from the widest down: the arc that first connects a source is the narrowest of its widest path."""
    bound, stack = 0.0, np.empty(len(capacity) + 1, np.int32)
    for row, destination in enumerate(destinations):
        connected = np.zeros(supply.shape[1], np.bool_)
        connected[destination] = True
        for opened in widest_first:
            stack[0], size = opened, int(connected[graph.head[opened]] and capacity[opened] > 0)
            while size:
                size -= 1
                node = graph.tail[stack[size]]
                if connected[node]:
                    continue
                connected[node] = True
                bound = max(bound, supply[row, node] / capacity[opened])
                for place in range(graph.in_start[node], graph.in_start[node + 1]):
                    if capacity[graph.in_arcs[place]] >= capacity[opened]:
                        stack[size] = graph.in_arcs[place]
                        size += 1
    return bound


def load_step(volumes: Floats) -> float:
    """The largest amount of which every volume is a whole multiple, read as a decimal; 0 if there is none."""
    distinct = np.unique(volumes[volumes > 0])
    if len(distinct) == 0:
        return 0.0
    for digits in range(10):
        unit = 10.0 ** (math.floor(math.log10(max(distinct[-1], 1e-290))) - digits)
        multiples = np.rint(distinct / unit)
        if (np.abs(multiples * unit - distinct) <= 1e-14 * distinct).all():
            return unit * int(np.gcd.reduce(multiples.astype(np.int64)))
    return 0.0


def round_up(bound: float, prices: Floats, capacity: Floats, step: float) -> float:
    """Raise the bound that `prices` prove, given that every load is a whole multiple of `step`.

    An arc then sells only the whole steps that fit in it. The result is the least utilization at which the priced
    arcs still sell as much as the traffic must buy.
    """
    if step == 0 or bound == 0:
        return bound
    priced = (prices > 0) & (capacity > 0)
    prices, steps = prices[priced], capacity[priced] / step
    needed = bound * float(prices @ steps) * (1 - _MARGIN)
    short, ample = bound * (1 - 2 * _MARGIN), bound + 1 / steps.min()
    for _ in range(60):
        middle = (short + ample) / 2
        if prices @ np.floor(middle * steps * (1 + 1e-13)) < needed:
            short = middle
        else:
            ample = middle
    # At `short` too little is sold, so some priced arc carries at least one step more than fits there.
    return max(bound, float(((np.floor(short * steps * (1 + 1e-13)) + 1) / steps).min()))
