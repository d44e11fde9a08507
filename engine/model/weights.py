"""Weights that take the place of today's."""

from collections.abc import Iterable
from dataclasses import replace

from engine.errors import MOST_FAULTS, Fault, InputError
from engine.kernels.arrays import Integers
from engine.model.network import Network
from engine.model.topology import Direction, Topology


def override_weights(network: Network, given: Iterable[tuple[str, str, str | None, int]]) -> Integers:
    """Today's weights, but for those given as link, source, target and weight."""
    weights, arcs = network.weight.copy(), given_arcs(network, given)
    weights[list(arcs)] = list(arcs.values())
    return weights


def given_arcs(network: Network, given: Iterable[tuple[str, str, str | None, int]]) -> dict[int, int]:
    """The weight that is given to each arc. A link that is down has no arcs, and is passed over."""
    weights, seen = {}, set()
    faults: list[Fault] = []
    for i, (name, source, target, weight) in enumerate(given):
        if len(faults) == MOST_FAULTS:
            break
        source, target = network.node_id(source), target and network.node_id(target)
        if name not in network.link_index:
            faults.append(Fault(f"/weights/{i}/link", f"unknown link {name}"))
            continue
        link = network.topology.links[network.link_index[name]]
        far_end = {link.source: link.target} | ({} if link.one_way else {link.target: link.source})
        if source not in far_end:
            faults.append(Fault(f"/weights/{i}/source", f"link {name} does not leave {source}"))
        elif target not in (None, far_end[source]):
            faults.append(Fault(f"/weights/{i}/target", f"link {name} leads to {far_end[source]}, not to {target}"))
        elif network.lan[network.node_index[source]]:
            faults.append(Fault(f"/weights/{i}/source", f"{source} is a LAN: link {name} has no metric on that side"))
        elif (name, source) in seen:
            faults.append(Fault(f"/weights/{i}", f"link {name} from {source} is given a weight twice"))
        elif link.up:
            weights[network.arc_index[name, source]] = weight
        seen.add((name, source))
    if faults:
        raise InputError(faults)
    return weights


def with_weights(network: Network, weights: Integers, everywhere: bool = False) -> Topology:
    """The topology with these weights stated. A link that states them already is rewritten only if `everywhere`."""
    links, differs = list(network.topology.links), network.assumed | (weights != network.weight) | everywhere
    for number in set(network.link[differs & network.has_metric].tolist()):
        link = links[number]
        arcs = (network.arc_index.get((str(link.id), end)) for end in (link.source, link.target))
        # With one metric only, as on a LAN or a one-way link, the link's own field holds it.
        own = [int(weights[arc]) for arc in arcs if arc is not None and network.has_metric[arc]]
        reverse = replace(link.reverse or Direction(), weight=None if own[-1] == own[0] else own[-1])
        links[number] = replace(link, weight=own[0], reverse=None if reverse == Direction() else reverse)
    return network.topology.model_copy(update={"links": links})
