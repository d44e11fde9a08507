"""Weights that a request gives in place of today's."""

from collections.abc import Iterable

from engine.errors import MOST_FAULTS, Fault, InputError
from engine.kernels.arrays import Integers
from engine.model.network import Network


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
