"""Forwarding with policies. Their segments stay as they are, so a node segment follows the IGP round a failure.

A policy with a segment that cannot be reached is broken, and its demand falls back on the IGP (RFC 9256, section 8.2).
"""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.forwarding.evaluate import Forwarded, describe_evaluation, forward
from engine.kernels.arrays import Floats, Indices, Integers, Mask
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.whatif.problem import Steered


class Steps(NamedTuple):
    """The segments of some steered demands, in one list."""

    #: The place of its demand among those.
    owner: Integers
    start: Integers
    #: A node, or the complement of an arc.
    code: Integers

    def without(self, broken: Mask, traffic: Traffic) -> "Steps":
        """With the IGP's route in place of each broken list. `traffic` has the steered demands alone."""
        fallen = np.flatnonzero(broken)
        direct = fallen, traffic.source[fallen], traffic.target[fallen]
        return Steps(*(np.r_[old[~broken[self.owner]], new] for old, new in zip(self, direct, strict=True)))


def select(traffic: Traffic, demands: Integers | Indices) -> Traffic:
    """Some of the demands, perhaps repeated, without their pins."""
    part = copy.copy(traffic)
    for field in ("source", "target", "volume", "max_delay", "max_hops"):
        setattr(part, field, getattr(traffic, field)[demands])
    part.ids, part.pins, part.broken_pins = [traffic.ids[i] for i in demands.tolist()], {}, []
    return part


def divide(traffic: Traffic, steered: Sequence[Steered]) -> tuple[Integers, Integers]:
    """The numbers of the demands that follow the IGP, and of those that follow policies."""
    numbers = np.array([one.demand for one in steered], np.int64)
    return np.setdiff1d(np.arange(len(traffic)), numbers), numbers


def steps_of(network: Network, traffic: Traffic, steered: Sequence[Steered]) -> Steps:
    rows = []
    for owner, one in enumerate(steered):
        at = traffic.source[one.demand]
        for code in one.codes:
            rows.append((owner, at, code))
            at = code if code >= 0 else network.graph.head[~code]
    return Steps(*np.array(rows, np.int64).reshape(-1, 3).T)


def follow(network: Network, traffic: Traffic, steps: Steps, weights: Integers, down: Mask) -> tuple[Forwarded, Mask]:
    """What becomes of steered demands, which are all of `traffic`, and which of their policies are broken."""
    outcome = _follow(network, traffic, steps, weights, down)
    broken = outcome.paths == 0
    return _follow(network, traffic, steps.without(broken, traffic), weights, down) if broken.any() else outcome, broken


def _follow(network: Network, traffic: Traffic, steps: Steps, weights: Integers, down: Mask) -> Forwarded:
    is_leg, count = steps.code >= 0, len(traffic)
    owner, crosser, arcs = steps.owner[is_leg], steps.owner[~is_leg], ~steps.code[~is_leg]
    legs = select(traffic, owner)
    legs.source, legs.target = steps.start[is_leg].astype(np.int32), steps.code[is_leg].astype(np.int32)
    moved = forward(network, legs, weights, down)

    def total(by_leg: Any, by_arc: Any) -> Floats:
        return np.bincount(np.r_[owner, crosser], np.r_[by_leg, by_arc[arcs]], count).astype(np.float64)

    is_tied = total(moved.paths > 1, np.zeros(len(down))) > 0
    return Forwarded(
        moved.load + np.bincount(arcs, traffic.volume[crosser], network.arc_count),
        np.where(total(moved.paths == 0, down) > 0, 0, 1 + is_tied),
        total(moved.delay, np.nan_to_num(network.delay)),
        total(moved.hops, network.hops),
    )


def evaluate_with_policies(
    network: Network, traffic: Traffic, steered: Sequence[Steered], weights: Integers, down: Mask
) -> dict[str, Any]:
    """As `evaluate`, and with `broken_policies`."""
    plain, others = divide(traffic, steered)
    one = forward(network, select(traffic, plain), weights, down)
    two, broken = follow(network, select(traffic, others), steps_of(network, traffic, steered), weights, down)
    order = np.argsort(np.r_[plain, others])
    paths, delay, hops = (np.r_[first, second][order] for first, second in zip(one[1:], two[1:], strict=True))
    outcome = describe_evaluation(network, traffic, Forwarded(one.load + two.load, paths, delay, hops))
    return outcome | {"broken_policies": policy_names(steered, broken)}


def policy_names(steered: Sequence[Steered], chosen: Mask) -> list[str]:
    return list(dict.fromkeys(steered[i].policy for i in np.flatnonzero(chosen).tolist()))
