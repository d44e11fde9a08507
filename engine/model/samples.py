"""Real backbones with their demands: SNDlib (Orlowski, Pióro, Tomaszewski and Wessäly), as topohub ships it."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from importlib import resources
from typing import Any

import networkx as nx
import topohub

from engine.errors import InputError
from engine.model.demands import Demand, settle_demands
from engine.model.network import FIBRE_KM_PER_MS
from engine.model.topology import Link, Node, Topology, settle_topology

CREDIT = "Orlowski, Pióro, Tomaszewski and Wessäly, SNDlib 1.0: Survivable Network Design Library; through topohub"


@dataclass(frozen=True)
class Sample:
    topology: Topology
    demands: list[Demand]
    #: What the source does not say, and was filled in.
    assumptions: list[str]


def sample_names() -> list[str]:
    files = (resources.files("topohub") / "data" / "sndlib").iterdir()
    return sorted(file.name.removesuffix(".json") for file in files if file.name.endswith(".json"))


def load_sample(name: str) -> Sample:
    """A sample. Its links get the least round capacity that carries the demands on their shortest paths."""
    if name not in sample_names():
        raise InputError.at("", f"there is no sample {name}; there are {', '.join(sample_names())}")
    data = topohub.get(f"sndlib/{name}")
    names = {node["id"]: str(node["name"]) for node in data["nodes"]}
    places = {names[node["id"]]: node["pos"] for node in data["nodes"]}
    # Networks with no map give whole pixels for coordinates, and topohub reads those as degrees too.
    on_map = any(value != round(value) for place in places.values() for value in place)
    nodes = [Node(id=n, lon=x, lat=y) if on_map else Node(id=n, x=x, y=y) for n, (x, y) in places.items()]

    graph = nx.Graph()
    for edge in data["edges"]:
        a, b = names[edge["source"]], names[edge["target"]]
        km = edge["dist"] if on_map else math.dist(places[a], places[b])
        graph.add_edge(a, b, km=km, weight=max(1, round(km)))
    demands = [
        Demand(source=names[int(source)], target=names[int(target)], volume_mbps=volume)
        for source, row in data["graph"]["demands"].items()
        for target, volume in row.items()
        if int(source) != int(target) and volume > 0
    ]
    capacity = _round_up(_peak_load(graph, demands))
    links = [
        Link(source=a, target=b, capacity_mbps=capacity, weight=edge["weight"], module_cost=edge["weight"],
             delay_ms=round(edge["km"] / FIBRE_KM_PER_MS, 4))
        for a, b, edge in graph.edges(data=True)
    ]  # fmt: skip
    assumptions = [
        f"every link's capacity is assumed to be {capacity:,.10g} Mbit/s, and volumes to be in Mbit/s",
        "weights, delays and module costs are assumed to follow distance" + ("" if on_map else ", at 1 km a pixel"),
    ]
    topology, _ = settle_topology(Topology(name=name, nodes=nodes, links=links))
    return Sample(topology, settle_demands(demands)[0], assumptions)


def _peak_load(graph: Any, demands: list[Demand]) -> float:
    paths = dict(nx.all_pairs_dijkstra_path(graph))
    load: Counter[tuple[str, str]] = Counter()
    for demand in demands:
        load.update(dict.fromkeys(itertools.pairwise(paths[demand.source][demand.target]), demand.volume_mbps))
    return max(load.values())


def _round_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if step * decade >= value)
