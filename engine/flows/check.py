"""The checker of split routings. It walks every path and adds up the loads afresh."""

import math

from engine.errors import require
from engine.flows.problem import FlowsProblem, PathSplits
from engine.model.network import UNUSABLE_WEIGHT


def check_flows(problem: FlowsProblem, splits: PathSplits) -> float:
    """The highest utilization."""
    network, traffic = problem.network, problem.traffic
    tail, head, capacity = network.graph.tail.tolist(), network.graph.head.tolist(), network.capacity.tolist()
    require(len(splits) == len(traffic), "the splits are not one for each demand")
    ends = {node for node, passed in enumerate(network.transit.tolist()) if not passed}
    drained = {arc for arc, weight in enumerate(network.weight.tolist()) if weight == UNUSABLE_WEIGHT}
    load = [0.0] * network.arc_count
    demands = zip(traffic.ids, traffic.source.tolist(), traffic.target.tolist(), traffic.volume.tolist(), strict=True)
    for (name, source, target, volume), split in zip(demands, splits, strict=True):
        require(abs(math.fsum(share for _, share in split) - 1) < 1e-9, f"the shares of demand {name} do not sum to 1")
        for path, share in split:
            require(share > 0 and all(0 <= arc < len(load) for arc in path), f"demand {name} has a malformed path")
            nodes = [source, *(head[arc] for arc in path)]
            require([tail[arc] for arc in path] == nodes[:-1], f"a path of demand {name} is broken")
            require(nodes[-1] == target, f"a path of demand {name} ends elsewhere")
            require(len(set(nodes)) == len(nodes), f"a path of demand {name} has a loop")
            require(ends.isdisjoint(nodes[1:-1]), f"a path of demand {name} passes a node that carries no transit")
            require(drained.isdisjoint(path), f"a path of demand {name} uses an arc outside the IGP")
            for arc in path:
                load[arc] += share * volume

    highest = 0.0
    for arc, twin in enumerate(network.twin.tolist()):
        sharing = [arc, twin] if problem.link_model == "shared" and twin >= 0 else [arc]
        used, room = sum(load[one] for one in sharing), min(capacity[one] for one in sharing)
        require(room > 0 or used == 0, f"link {network.link_ids[network.link[arc]]} has traffic but no capacity")
        highest = max(highest, used / room if used else 0.0)
    return highest
