"""The networks that benchmarks and tests run on."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from engine.model.demands import Demand, Traffic
from engine.model.network import Network
from engine.model.samples import load_sample
from engine.model.topology import Link, Node, Topology, settle_topology

# From SNDlib: each network's usual link capacity (installed, or else its first module's), and the links that differ.
_USUAL_CAPACITY = {
    "pdh": 30, "di-yuan": 1, "polska": 155, "nobel-us": 20, "dfn-bwin": 80_000, "abilene": 9920, "dfn-gwin": 155,
    "atlanta": 1000, "nobel-germany": 20, "france": 2500, "nobel-eu": 20, "norway": 1000, "geant": 40_000,
    "germany50": 40, "janos-us": 64, "cost266": 7560, "india35": 600, "giul39": 160,
}  # fmt: skip
_OTHER_CAPACITIES = {
    "abilene": {2480: "ATLAng-IPLSng"},
    "dfn-gwin": {622: "Frankfurt-IP Hannover-IP"},
    "atlanta": {
        0: "N3-N5 N4-N5 N10-N12", 2000: "N6-N13 N9-N10", 3000: "N8-N9 N8-N15 N9-N12", 4000: "N1-N8 N4-N6",
        5000: "N7-N10 N7-N14", 7000: "N1-N7", 8000: "N2-N3 N3-N8", 11_000: "N1-N6", 15_000: "N2-N6",
    },
}  # fmt: skip


def sndlib_documents(name: str) -> tuple[Topology, list[Demand]]:
    """An SNDlib network with its published capacities where they are listed above; weights and costs run to 200."""
    sample = load_sample(name)
    longest = max(link.weight or 1 for link in sample.topology.links)
    special = {
        frozenset(ends.split("-")): capacity
        for capacity, listed in _OTHER_CAPACITIES.get(name, {}).items()
        for ends in listed.split()
    }
    links = []
    for link in sample.topology.links:
        capacity = special.get(frozenset((link.source, link.target)), _USUAL_CAPACITY.get(name, link.capacity_mbps))
        length = max(1, round(200 * (link.weight or 1) / longest))
        links.append(replace(link, capacity_mbps=capacity, weight=length, module_cost=length))
    return sample.topology.model_copy(update={"links": links}), sample.demands


def sndlib(name: str) -> tuple[Network, Traffic]:
    topology, demands = sndlib_documents(name)
    network = Network(topology)
    return network, Traffic(network, demands)


def waxman(node_count: int, arc_count: int, seed: int) -> Topology:
    """Waxman's random network on a square of 20 km: a spanning tree, plus links that favour near nodes."""
    rng = np.random.default_rng(seed)
    places = rng.random((node_count, 2))
    apart = np.linalg.norm(places[:, None] - places[None], axis=2)
    tree = minimum_spanning_tree(apart).toarray()
    rows, columns = np.triu_indices(node_count, 1)
    in_tree = (tree + tree.T)[rows, columns] > 0
    odds = np.where(in_tree, 0.0, np.exp(-apart[rows, columns] / (0.1 * math.sqrt(2))))
    extra = rng.choice(len(odds), arc_count // 2 - in_tree.sum(), replace=False, p=odds / odds.sum())
    links = []
    for pair in np.sort(np.concatenate([np.flatnonzero(in_tree), extra])):
        a, b, speed = rows[pair], columns[pair], float(rng.choice([1000, 10_000, 40_000]))
        links.append(
            Link(source=f"n{a}", target=f"n{b}", capacity_mbps=speed, delay_ms=round(0.004 + apart[a, b] / 10, 3),
                 reservable_mbps=round(speed * rng.uniform(0.3, 1)), cost_per_mbps=round(rng.uniform(1, 5), 2))
        )  # fmt: skip
    nodes = [Node(id=f"n{i}", x=round(1000 * x), y=round(1000 * y)) for i, (x, y) in enumerate(places)]
    return settle_topology(Topology(name=f"waxman-{node_count}", nodes=nodes, links=links))[0]
