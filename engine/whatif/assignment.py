"""Which stored policy carries which demand."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import some
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.run.results import Reason
from engine.steering.expansion import segment_codes
from engine.steering.segments import Segment
from engine.whatif.problem import Steered


@dataclass(frozen=True)
class StoredList:
    """What forwarding needs of a stored policy."""

    id: str
    source: str
    target: str
    color: int
    demand: str | None
    #: None if it never had a path.
    segments: tuple[Segment, ...] | None


def assign_policies(
    network: Network, traffic: Traffic, stored: Sequence[StoredList]
) -> tuple[list[Steered], list[str]]:
    """The steered demands, and warnings.

    A demand takes the policy between its ends that names it, or else one that names no demand; of several, that of the
    lowest colour.
    """
    offers: dict[tuple[int, int], dict[str | None, list[StoredList]]] = {}
    for policy in sorted(stored, key=lambda one: one.color):
        ends = network.node_index.get(policy.source, -1), network.node_index.get(policy.target, -1)
        offers.setdefault(ends, {}).setdefault(policy.demand, []).append(policy)
    steered, torn, taken, unusable = [], [], set(), dict[str, None]()
    for demand, ends in enumerate(zip(traffic.source.tolist(), traffic.target.tolist(), strict=True)):
        if ends in offers and (fitting := offers[ends].get(traffic.ids[demand]) or offers[ends].get(None)):
            policy = fitting[0]
            taken.add(policy.id)
            torn += [traffic.ids[demand]] * (len(fitting) > 1)
            codes = policy.segments and segment_codes(network, policy.source, policy.target, policy.segments)
            if not codes or isinstance(codes, Reason):
                unusable[policy.id] = None
            else:
                steered.append(Steered(demand, policy.id, tuple(codes)))
    doubts = {
        "policies that carry none of these demands": [policy.id for policy in stored if policy.id not in taken],
        "demands that fit several policies, and are taken to follow the lowest colour": torn,
        "policies without usable segments, whose demands follow the IGP": list(unusable),
    }
    warnings = [f"{what} ({len(names)}): {some(names)}" for what, names in doubts.items() if names]
    return steered, warnings if stored else ["the topology has no stored policies"]
