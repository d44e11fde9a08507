"""The question that an `inverse-weights` job asks. Its answer is an array of integer weights, one for each arc."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import MOST_FAULTS, InputError
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_MAX_WEIGHT, Network
from engine.model.topology import repeated_ids

#: A path as the arcs that it takes, in order.
Arcs = tuple[int, ...]

#: The checker keeps a table with an entry for each destination and node.
MAX_TABLE_ENTRIES = 20_000_000


@dataclass(frozen=True)
class InverseProblem:
    """Make each path the one shortest between its ends, with the largest weight as small as it can be."""

    network: Network
    ids: tuple[str, ...]
    #: None for a path over a link that is down.
    paths: tuple[Arcs | None, ...]
    max_weight: int = OSPF_MAX_WEIGHT
    symmetric: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.max_weight <= ISIS_MAX_WEIGHT:
            raise InputError.at("/max_weight", f"max_weight must be from 1 to {ISIS_MAX_WEIGHT}")
        if faults := repeated_ids(list(self.ids), "path", "/paths"):
            raise InputError(faults)
        ends, nodes = len({self.network.graph.head[path[-1]] for path in self.paths if path}), self.network.node_count
        if ends * nodes > MAX_TABLE_ENTRIES:
            detail = (
                f"paths end at {ends} nodes; with {nodes} nodes, at most {MAX_TABLE_ENTRIES // nodes} fit in memory"
            )
            raise InputError.at("/paths", detail, "problem_too_large")


def follow_paths(network: Network, given: Sequence[tuple[str, str, Sequence[str]]]) -> tuple[Arcs | None, ...]:
    """The arcs of paths that are given as an id, a source and link ids."""
    paths, faults = [], []
    for number, (name, source, links) in enumerate(given):
        source = network.node_id(source)
        try:
            if source not in network.node_index:
                raise InputError.at(
                    f"/paths/{number}/source", f"path {name} starts at {network.describe_unknown(source)}"
                )
            if not links:
                raise InputError.at(f"/paths/{number}/links", f"path {name} has no links")
            arcs, _ = network.follow(source, links, f"path {name}", f"/paths/{number}/links")
            paths.append(None if arcs is None else tuple(arcs))
        except InputError as error:
            faults += error.faults
            if len(faults) >= MOST_FAULTS:
                break
    if faults:
        raise InputError(faults)
    return tuple(paths)
