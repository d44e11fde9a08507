"""The least congestion of freely split traffic, as a linear program with one commodity for each destination.

It has a variable for each destination and arc, and takes seconds from some 30,000 of them on. Past that,
`engine.flows.prices.approach_multiflow` comes close much sooner.
"""

import numpy as np
from scipy import sparse

from engine.flows.prices import Commodities, MultiFlow, congestion_of, price_bound
from engine.run.deadline import Deadline
from engine.run.programs import Program, solve_program


def solve_multiflow(commodities: Commodities, deadline: Deadline) -> MultiFlow | None:
    """Optimal flows and prices, or None if the deadline came first or the solver gave up.

    The bound is recomputed from the prices. The flows balance only within the solver's tolerance.
    """
    capacity, count = commodities.capacity, len(commodities.destinations)
    flows = np.zeros((count, len(commodities.resource)))
    if count == 0:
        return MultiFlow(flows, 0.0, np.zeros(len(capacity)), 0.0)
    solution = solve_program(_program(commodities), deadline)
    if not solution.optimal or solution.values is None or solution.duals is None:
        return None
    shares = np.maximum(solution.values[:-1], 0.0).reshape(count, -1)
    flows[:, commodities.resource >= 0] = shares * commodities.supply.sum(axis=1)[:, None]
    duals = np.maximum(-solution.duals[-len(capacity) :], 0.0)
    prices = np.divide(duals, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
    return MultiFlow(flows, congestion_of(commodities, flows), prices, price_bound(commodities, prices))


def _program(commodities: Commodities) -> Program:
    """Flows are shares of their commodity, and congestion is relative to an estimate: all numbers are near 1."""
    graph, resource, capacity, destinations, supply, transit = commodities
    arcs, (count, nodes) = np.flatnonzero(resource >= 0), supply.shape
    columns, ones, totals = np.arange(len(arcs)), np.ones(len(arcs)), supply.sum(axis=1)
    leaves = sparse.csr_array((ones, (graph.tail[arcs], columns)), shape=(nodes, len(arcs)))
    enters = sparse.csr_array((ones, (graph.head[arcs], columns)), shape=(nodes, len(arcs)))
    is_source = (np.arange(nodes) != destinations[:, None]).ravel()
    balance = sparse.kron(sparse.eye_array(count), leaves - enters, format="csr")[is_source]
    sent = (supply / totals[:, None]).ravel()[is_source]

    room = capacity[resource[arcs]]
    estimate = max(
        (supply.sum(axis=0) / np.maximum(leaves @ room, room.min())).max(),
        (totals / (enters @ room)[destinations]).max(),
    )
    uses = sparse.csr_array((1 / (room * estimate), (resource[arcs], columns)), shape=(len(capacity), len(arcs)))
    fit = sparse.kron(totals[None, :], uses)
    may_enter = transit[graph.head[arcs]] | (graph.head[arcs] == destinations[:, None])
    return Program(
        cost=np.r_[np.zeros(count * len(arcs)), 1.0],
        matrix=sparse.block_array([[balance, None], [fit, -np.ones((len(capacity), 1))]]),
        row_low=np.r_[sent, np.full(len(capacity), -np.inf)],
        row_high=np.r_[sent, np.zeros(len(capacity))],
        high=np.r_[np.where(may_enter, np.inf, 0.0).ravel(), np.inf],
    )
