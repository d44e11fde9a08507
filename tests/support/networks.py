"""Small networks for tests, written as the JSON that a user would send."""

import random

from engine.model.demands import Demand, Traffic, settle_demands
from engine.model.network import UNUSABLE_WEIGHT, Network
from engine.model.topology import Topology, settle_topology


def link(source, target, **fields):
    return {"source": source, "target": target, **fields}


def demand(source, target, volume_mbps=1, **fields):
    return {"source": source, "target": target, "volume_mbps": volume_mbps, **fields}


def topology(*links, **fields):
    """A topology with the nodes that its links mention."""
    names = dict.fromkeys(one[end] for one in links for end in ("source", "target"))
    return {"nodes": [{"id": name} for name in names], "links": list(links), **fields}


def diamond(**fields):
    """A reaches D through B or through C. Today's weights send everything through B."""
    shared = {"capacity_mbps": 100, "delay_ms": 1, **fields}
    sides = [("A", "B", 1), ("B", "D", 1), ("A", "C", 5), ("C", "D", 5)]
    return topology(*(link(a, b, **{"weight": weight, **shared}) for a, b, weight in sides))


def random_topology(seed, node_count=6, extra_links=3):
    """A cycle through every node, plus links that may be parallel, one-way or unequal in their two directions."""
    rng = random.Random(seed)

    def direction():
        return {"capacity_mbps": rng.choice([50, 100, 250]), "delay_ms": rng.randint(1, 12) / 2}

    order = rng.sample(range(node_count), node_count)
    ends = [(order[i - 1], order[i]) for i in range(node_count)]
    ends += [rng.sample(order, 2) for _ in range(extra_links)]
    links = []
    for number, (a, b) in enumerate(ends):
        prices = {"weight": rng.randint(1, 15), "cost_per_mbps": rng.randint(1, 6), "module_cost": rng.randint(1, 8)}
        links.append(link(f"v{a}", f"v{b}", id=f"e{number}", **direction(), **prices))
        if number >= node_count and rng.random() < 0.2:
            links[-1]["one_way"] = True
        elif rng.random() < 0.25:
            links[-1]["reverse"] = direction()
    return topology(*links)


def live_topology(seed, node_count=7, extra_links=4):
    """A random topology with many ties, two LANs, routers that carry no transit and an arc outside the IGP."""
    document, rng = random_topology(seed, node_count, extra_links), random.Random(seed)
    routers = [node["id"] for node in document["nodes"]]
    for node in rng.sample(document["nodes"], seed % 3):
        node["transit"] = False
    for lan in ("lan", "switch"):
        document["nodes"].append({"id": lan, "lan": True})
        members = rng.sample(routers, rng.randint(3, 4))
        document["links"] += [link(one, lan, id=f"{one}-{lan}", capacity_mbps=200, delay_ms=0.5) for one in members]
    for one in document["links"]:
        one["weight"] = rng.randint(1, 2)
    if seed % 2:
        rng.choice(document["links"])["weight"] = UNUSABLE_WEIGHT
    return document


def compile_network(document):
    return Network(settle_topology(Topology.model_validate(document))[0])


def compile_traffic(network, demands):
    return Traffic(network, settle_demands([Demand(**one) for one in demands])[0])


def simple_paths(network, source, target):
    """Every simple path between two node numbers, as tuples of arcs. For brute force."""
    graph = network.graph

    def extend(arcs, visited):
        if visited[-1] == target:
            yield arcs
            return
        for arc in range(network.arc_count):
            if graph.tail[arc] == visited[-1] and graph.head[arc] not in visited:
                yield from extend((*arcs, arc), (*visited, graph.head[arc]))

    return list(extend((), (source,)))
