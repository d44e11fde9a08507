"""The rules that refer to today's routing, restated as ones that every method knows."""

import copy
from dataclasses import replace

import numpy as np

from engine.forwarding.impact import carry
from engine.kernels.arrays import Floats, Mask
from engine.model.network import Network
from engine.weights.limits import drained_arcs
from engine.weights.problem import WeightsProblem


def resting_arcs(problem: WeightsProblem) -> Mask:
    """The drained arcs that have capacity but carry nothing today, and so may carry nothing while nothing is down."""
    network = problem.network
    drained = drained_arcs(network) & (network.capacity > 0)
    return drained & ~carry(network, problem.matrices, network.weight).load.any(axis=1) if drained.any() else drained


def without_resting_arcs(problem: WeightsProblem) -> WeightsProblem:
    """The intact problem, in which they have capacity 0."""
    resting, network = resting_arcs(problem), problem.network
    return replace(problem, survive=None, network=with_capacity(network, np.where(resting, 0.0, network.capacity)))


def with_capacity(network: Network, capacity: Floats) -> Network:
    changed = copy.copy(network)
    changed.capacity = capacity
    return changed


def stretch_as_delay_bounds(problem: WeightsProblem) -> WeightsProblem:
    """A demand with no route today gets no bound."""
    if problem.max_stretch is None:
        return problem
    today = carry(problem.network, problem.matrices, problem.network.weight).delay
    matrices = tuple(copy.copy(traffic) for traffic in problem.matrices)
    for traffic, delay in zip(matrices, np.split(today, np.cumsum([len(one) for one in matrices])), strict=False):
        traffic.max_delay = np.minimum(traffic.max_delay, problem.max_stretch * delay)
    return replace(problem, matrices=matrices)
