"""Small networks with all that complicates segment routing, and what segments do on them, by brute force."""

import random
from collections import Counter
from functools import cache

from tests.support.networks import link, random_topology, simple_paths

OUTSIDE_IGP = 16_777_215


def tangled_topology(seed, routers=6, extra_links=4):
    """Many ties, and often LANs, a router without transit and a link outside the IGP. Everything has a SID."""
    rng = random.Random(seed)
    document = random_topology(seed, routers, extra_links)
    names = [node["id"] for node in document["nodes"]]
    for lan in ("lan0", "lan1")[: rng.randint(0, 2)]:
        document["nodes"].append({"id": lan, "lan": True})
        members = rng.sample(names, rng.randint(2, 4))
        document["links"] += [link(one, lan, id=f"{one}{lan}", capacity_mbps=100, delay_ms=1) for one in members]
    for number, one in enumerate(document["links"]):
        one |= {"weight": rng.randint(1, 3), "adjacency_sid": 24000 + 2 * number}
        if not one.get("one_way"):
            one["reverse"] = one.get("reverse", {}) | {"adjacency_sid": 24001 + 2 * number}
    for number, node in enumerate(document["nodes"][:routers]):
        node |= {"node_sid": 16000 + number, "router_id": f"10.255.0.{number + 1}"}
    if rng.random() < 0.4:
        rng.choice(document["nodes"][:routers])["transit"] = False
    if rng.random() < 0.4:
        rng.choice(document["links"][: routers + extra_links])["weight"] = OUTSIDE_IGP
    return document


@cache
def shortest_paths(network, source, target):
    """All of the IGP's, as tuples of arcs."""
    paths = [
        path
        for path in simple_paths(network, source, target)
        if all(network.weight[arc] < OUTSIDE_IGP for arc in path)
        and all(network.transit[network.graph.tail[arc]] for arc in path[1:])
    ]
    costs = [network.weight[list(path)].sum() for path in paths]
    return [path for path, cost in zip(paths, costs, strict=True) if cost == min(costs)]


def shares(network, source, target):
    """What each arc carries of a unit, when each router splits it evenly over its next-hop routers."""
    hops = {
        path[: 1 + int(network.lan[network.graph.head[path[0]]])]
        for path in shortest_paths(network, source, target)
        if path
    }
    carried = Counter()
    for hop in hops:
        onward = shares(network, int(network.graph.head[hop[-1]]), target) + Counter(hop)
        carried.update({arc: share / len(hops) for arc, share in onward.items()})
    return carried


def fewest_segments(network, path):
    nodes = [int(network.graph.tail[path[0]]), *network.graph.head[list(path)].tolist()]

    def is_segment(start, end):
        routers = not network.lan[nodes[start]] and not network.lan[nodes[end]]
        return end == start + 1 or (routers and shortest_paths(network, nodes[start], nodes[end]) == [path[start:end]])

    fewest = [0]
    for end in range(1, len(nodes)):
        fewest.append(1 + min(fewest[start] for start in range(end) if is_segment(start, end)))
    return fewest[-1]
