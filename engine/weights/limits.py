"""What each arc's weight may be, once locks, `max_weight` and `symmetric` are put together."""

from dataclasses import dataclass

import numpy as np

from engine.kernels.arrays import Indices, Integers, Mask
from engine.model.network import ISIS_MAX_WEIGHT, OSPF_DRAIN_WEIGHT, UNUSABLE_WEIGHT, Network


@dataclass(frozen=True)
class Limits:
    """By arc: its least and greatest weight, and the arc that must have the same, or -1."""

    low: Integers
    high: Integers
    twin: Indices
    symmetric: bool
    max_changes: int | None

    @classmethod
    def of(cls, network: Network, max_weight: int, symmetric: bool, max_changes: int | None = None) -> "Limits":
        """Under `symmetric`, an arc takes the weight of its locked twin, unless that drains or is out of range."""
        locked, today, twin = network.locked, network.weight, network.twin
        binding = ~locked | ((today >= 1) & (today <= max_weight) & ~drained_arcs(network))
        agreeing = np.where(locked & locked[twin], today == today[twin], binding & binding[twin])
        paired = symmetric & (twin >= 0) & agreeing
        fixed, weight = locked | (paired & locked[twin]), np.where(locked, today, today[twin])
        low, high = np.where(fixed, weight, 1), np.where(fixed, weight, max_weight)
        return cls(low, high, np.where(paired, twin, -1).astype(np.int32), symmetric, max_changes)

    @property
    def free(self) -> Mask:
        return self.low < self.high

    @property
    def max_weight(self) -> int:
        """The greatest weight of any arc, locked or not."""
        return int(self.high.max(initial=1))

    def nearest(self, weights: Integers) -> Integers:
        """The weights with the fewest changes that keep to the limits, `max_changes` apart."""
        weights = np.clip(weights, self.low, self.high).astype(np.int64)
        return np.where(self.twin >= 0, np.minimum(weights, weights[self.twin]), weights)


def usable_arcs(network: Network) -> Mask:
    """The arcs that some weights can put traffic on."""
    return ~(network.locked & (network.weight == UNUSABLE_WEIGHT))


def drained_arcs(network: Network) -> Mask:
    """The arcs that are locked at a weight which routers take only as a last resort."""
    return network.locked & np.isin(network.weight, (OSPF_DRAIN_WEIGHT, ISIS_MAX_WEIGHT))
