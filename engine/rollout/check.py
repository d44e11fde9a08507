"""The checker of a plan. It routes afresh after each step, and shares no logic with the planner."""

import numpy as np

from engine.checking.loops import Hops
from engine.checking.replay import NO_ROUTE, replay_volumes
from engine.errors import require
from engine.kernels.arrays import Indices, Integers
from engine.model.network import UNUSABLE_WEIGHT
from engine.rollout.problem import Plan, RolloutProblem, Stage, Step


def check_plan(problem: RolloutProblem, plan: Plan) -> float:
    """The highest utilization of an arc with capacity, from start to end."""
    network = problem.network
    require(len(plan.stages) == len(plan.steps) + 1, "there is not one stage for the start and one for each step")
    everyone, hops = np.arange(network.node_count, dtype=np.int32), Hops(network)
    routers = _Routers(problem)
    routers.converge(everyone, problem.end)
    routed_at_end = routers.distance < NO_ROUTE
    weights = network.weight
    routers.converge(everyone, weights)
    needed = routed_at_end & (routers.distance < NO_ROUTE)
    routers.check(plan.stages[0], "at the start")

    for number, (step, stage) in enumerate(zip(plan.steps, plan.stages[1:], strict=True), 1):
        _check_form(problem, weights, step, f"step {number}")
        arcs, after = list(step.arcs), weights.copy()
        after[arcs] = step.new
        ahead, here = routers.distance[:, network.graph.head[arcs]], routers.distance[:, network.graph.tail[arcs]]
        # Toward any other destination, the arcs are on no shortest path, before or after.
        moved = everyone[(ahead + np.minimum(step.old, step.new) <= here).any(axis=1)]
        taken = hops.taken(moved, weights, routers.distance[moved])
        routers.converge(moved, after)
        circular = moved[hops.circular(taken | hops.taken(moved, after, routers.distance[moved]))]
        require(not len(circular), f"step {number} can loop toward {[network.node_ids[v] for v in circular[:5]]}")
        require((routers.distance[moved] < NO_ROUTE)[needed[moved]].all(), f"step {number} cuts a router off")
        routers.check(stage, f"after step {number}")
        weights = after
    require((weights == problem.end).all(), "the steps end at other weights")
    return max(stage.utilization for stage in plan.stages)


def _check_form(problem: RolloutProblem, weights: Integers, step: Step, what: str) -> None:
    network, arcs = problem.network, list(step.arcs)
    require(0 < len(arcs) == len(set(arcs)) == len(step.old) == len(step.new), f"{what} is malformed")
    require(all(0 <= arc < network.arc_count for arc in arcs), f"{what} has an unknown arc")
    announcers = set(network.graph.tail[arcs].tolist() if problem.step == "router" else arcs)
    require(len(announcers) == 1, f"{what} is more than one announcement")
    require(tuple(weights[arcs].tolist()) == step.old, f"{what} starts from other weights")
    for arc, old, new in zip(*step, strict=True):
        low, high = sorted((network.weight[arc], problem.end[arc]))
        require(new != old and 1 <= low <= new <= high <= UNUSABLE_WEIGHT, f"{what} has a weight out of its range")


class _Routers:
    """The distances to each destination, and the load that its traffic puts on each arc."""

    def __init__(self, problem: RolloutProblem) -> None:
        self._network, traffic, nodes = problem.network, problem.traffic, problem.network.node_count
        self._volume = np.zeros((nodes, nodes, 1))
        np.add.at(self._volume[:, :, 0], (traffic.target, traffic.source), traffic.volume)
        self._load = np.zeros((nodes, self._network.arc_count))
        self.distance = np.zeros((nodes, nodes), np.int64)
        # The evaluator counts in units of under 2^-60 of all traffic, and may be one out for each demand and split.
        self._slip_mbps = (traffic.volume.sum() * 2.0**-60 + 1e-300) * (len(traffic) + nodes * self._network.arc_count)

    def converge(self, destinations: Indices, weights: Integers) -> None:
        replayed = replay_volumes(self._network, destinations, self._volume[destinations], weights, None)
        self.distance[destinations], self._load[destinations] = replayed.distance, replayed.load[:, :, 0]

    def check(self, stage: Stage, when: str) -> None:
        load, capacity = self._load.sum(axis=0), self._network.capacity
        used = np.divide(load, capacity, out=np.zeros(len(load)), where=capacity > 0)
        highest, slip = used.max(initial=0.0), self._slip_mbps / capacity[capacity > 0].min(initial=np.inf)
        require(np.isclose(stage.utilization, highest, 1e-9, slip), f"{when}, the utilization is {highest}")
        lost = self._volume[self.distance == NO_ROUTE].sum()
        require(np.isclose(stage.lost_mbps, lost, 1e-9, self._slip_mbps), f"{when}, {lost} Mbit/s are lost")
        stray = load[capacity == 0].max(initial=0.0)
        require(stray > 0 if stage.overrun else stray <= self._slip_mbps, f"{when}, {stray} Mbit/s have no capacity")
        if stage.busiest >= 0 and not stage.overrun:
            require(np.isclose(used[stage.busiest], highest, 1e-9, slip), f"{when}, another arc is busiest")
