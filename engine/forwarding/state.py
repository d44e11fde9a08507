"""The evaluator's state: a shortest-path graph for each destination and case, with the traffic that it carries.

A *case* is the network with some arcs down; case 0 is the one on which rules are judged. A *tree* is the
shortest-path graph of one destination in one case, and is numbered `case * destinations + destination`.

Traffic is counted in integer units, so that the state is an exact function of the weights however many
repairs led to it, and flows that meet again after a detour cancel exactly.

Nodes and arcs have the network's numbers, and weights are the network's own. Three things follow the routers:

- An arc that leaves a LAN has weight 0, and must keep it. So a LAN is as far as its next hops: order nodes by
  `steps.rank`, never by distance. WAYS counts arcs, but a router splits over next-hop *routers*: see `steps.portion`.
- A node without `transit` has its true DISTANCE, but is no way onward: read a neighbour by `steps.onward` or `slack`.
- UNUSABLE_WEIGHT becomes DOWN in `Forwarding.weight`. Only `rebuild` brings an arc back from DOWN.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.kernels.arrays import Floats, Graph, Indices, Integers, Mask
from engine.model.demands import NO_HOP_BOUND, Traffic, allowed_delay, destinations_of, has_bounds
from engine.model.network import Network
from engine.room import claim

#: Unsigned, which spares every look-up the test for a negative index.
Places = NDArray[np.uint32]

#: The weight of an arc that is down, and the distance of a node with no route. No real path is this long.
DOWN = 2**47

# The fields of a node in a tree. FLOW is the first of one field for each matrix. Where there are delay or hop
# bounds, two more follow: the largest delay and the most hops over the node's shortest paths.
DISTANCE, WAYS, NEXT_ARC, FAULT, FLOW = range(5)
DELAY_FROM_END, HOPS_FROM_END = 2, 1

# The places of `Forwarding.counts`.
LOGGED, TOUCHED, REWEIGHTED, FAULTS, FAULTS_BEFORE, MOVED, SUSPECTS, QUEUED = range(8)

#: What one broken rule adds to a FAULT field. A missed bound adds up to as much again, by how far it is missed.
FAULT_UNIT = 1024
_MOST_LOG_ENTRIES = 2**21


class Demands(NamedTuple):
    """What is sent, and the rules that its routes must keep. Read-only, so threads share it."""

    destination: Indices
    #: Units by destination, source and matrix.
    supply: Integers
    #: By destination and source, the tightest bound and the arc that a pinned path leaves by. Empty if unused.
    max_delay: Floats
    max_hops: Indices
    pin: Indices
    arc_delay: Floats
    unit_mbps: float
    #: Demands of volume 0 are one unit each, so that their ties show. A load up to this is no traffic.
    idle_units: int
    unique: bool
    bounded: bool
    pinned: bool


class Forwarding(NamedTuple):
    """Every tree, the loads, and what it takes to repair them and to take a repair back."""

    graph: Graph
    #: By node, and whether there is any LAN, or any node without `transit`.
    lan: Mask
    transit: Mask
    has_lans: bool
    has_ends: bool
    demands: Demands
    #: By case and arc.
    weight: Integers
    #: By tree, node and field. The FAULT field of a tree's destination holds the sum over that tree.
    table: Integers
    #: The same memory as `table`, for the delay field.
    real: Floats
    #: Units by case, arc and matrix: as of the last `commit`, and gained since.
    load: Integers
    gain: Integers
    #: The case and arc of each place where `gain` may not be zero.
    touched: Places
    is_touched: Mask
    #: Since the last commit: each overwritten place of `table` with its value, and each case, arc and old weight.
    log: Integers
    weight_log: Integers
    counts: Integers
    # Scratch for one repair, by node; all zero between repairs.
    shift: Integers
    ways_lost: Integers
    pending: Integers
    is_suspect: Mask
    is_queued: Mask
    # Lists of nodes, and a heap.
    moved: Places
    suspects: Places
    keys: Integers
    items: Places


def pack_demands(network: Network, matrices: Sequence[Traffic], unique: bool, keep_pins: bool = True) -> Demands:
    """Group matrices by destination. With `unique`, a tie on any demand's way is a fault."""
    destination = destinations_of(matrices)
    shape = (len(destination), network.node_count)
    bounded = has_bounds(matrices)
    pinned = keep_pins and any(traffic.pins for traffic in matrices)
    # These arrays, and the trees of one case, which whoever packs demands goes on to allocate.
    claim("forwarding this traffic", 8 * math.prod(shape) * (FLOW + 2 * len(matrices) + 4 * bounded), certain=True)
    max_delay = np.full(shape if bounded else (0, 0), np.inf)
    max_hops = np.full(shape if bounded else (0, 0), NO_HOP_BOUND, np.int32)
    pin = np.full(shape if pinned else (0, 0), -1, np.int32)
    supply = np.zeros((*shape, len(matrices)), np.int64)

    # A power of two, so that round volumes stay exact.
    exponent = math.frexp(max(float(traffic.volume.sum()) for traffic in matrices))[1]
    unit_mbps = math.ldexp(1.0, max(exponent - 61, -1000))
    idle_units = max(int((traffic.volume == 0).sum()) for traffic in matrices) if unique else 0
    row_of = np.searchsorted(destination, np.arange(network.node_count))
    for matrix, traffic in enumerate(matrices):
        rows = row_of[traffic.target]
        units = np.maximum(np.rint(traffic.volume / unit_mbps).astype(np.int64), idle_units + 1)
        places = rows * network.node_count + traffic.source
        np.add.at(supply.reshape(-1), places * len(matrices) + matrix, np.where(traffic.volume > 0, units, int(unique)))
        if bounded:
            np.minimum.at(max_delay.reshape(-1), places, allowed_delay(traffic))
            np.minimum.at(max_hops.reshape(-1), places, traffic.max_hops)
        for demand, arcs in traffic.pins.items() if pinned else ():
            pin[rows[demand], network.graph.tail[list(arcs)]] = arcs
    delay = np.nan_to_num(network.delay)
    return Demands(destination, supply, max_delay, max_hops, pin, delay, unit_mbps, idle_units, unique, bounded, pinned)


def without_traffic(network: Network, destinations: Indices) -> Demands:
    """For the trees of some destinations alone."""
    supply, unused = np.zeros((len(destinations), network.node_count, 0), np.int64), np.zeros((0, 0), np.int32)
    delay, destination = np.nan_to_num(network.delay), np.array(destinations, np.int32)
    return Demands(destination, supply, np.zeros((0, 0)), unused, unused, delay, 1.0, 0, False, False, False)


def rounded(amounts: Floats) -> list[float]:
    """Amounts that were counted in units, to 12 digits: 0.1 is no whole number of units, but should read as 0.1."""
    return [float(f"{amount:.12g}") for amount in amounts.tolist()]


def tree_bytes(demands: Demands) -> int:
    """The memory that one case takes."""
    destinations, nodes, matrices = demands.supply.shape
    return 8 * destinations * nodes * (FLOW + matrices + 2 * demands.bounded)


def allocate(network: Network, demands: Demands, cases: int = 1, arcs_at_once: int = 2) -> Forwarding:
    """State for `cases` cases, to be filled by `rebuild`. One tree can take `arcs_at_once` changes between commits."""
    destinations, nodes, matrices = demands.supply.shape
    arcs, fields = network.arc_count, FLOW + matrices + 2 * demands.bounded
    table = np.zeros((cases * destinations, nodes, fields), np.int64)
    per_repair = 2 * nodes * (fields + 2)
    entries = max(arcs_at_once * per_repair, min(arcs_at_once * len(table) * per_repair, _MOST_LOG_ENTRIES))
    return Forwarding(
        graph=Graph(*(column.view(np.uint32) for column in network.graph)),  # type: ignore[arg-type]
        lan=network.lan,
        transit=network.transit,
        has_lans=bool(network.lan.any()),
        has_ends=not network.transit.all(),
        demands=demands,
        weight=np.tile(network.has_metric.astype(np.int64), (cases, 1)),
        table=table,
        real=table.view(np.float64),
        load=np.zeros((cases, arcs, matrices), np.int64),
        gain=np.zeros((cases, arcs, matrices), np.int64),
        touched=np.zeros((cases * arcs, 2), np.uint32),
        is_touched=np.zeros((cases, arcs), np.bool_),
        log=np.empty((entries, 2), np.int64),
        weight_log=np.empty((cases * arcs_at_once, 3), np.int64),
        counts=np.zeros(8, np.int64),
        shift=np.zeros(nodes, np.int64),
        ways_lost=np.zeros(nodes, np.int64),
        pending=np.zeros((nodes, matrices), np.int64),
        is_suspect=np.zeros(nodes, np.bool_),
        is_queued=np.zeros(nodes, np.bool_),
        moved=np.zeros(nodes, np.uint32),
        suspects=np.zeros(nodes, np.uint32),
        keys=np.zeros(arcs + nodes + 1, np.int64),
        items=np.zeros(arcs + nodes + 1, np.uint32),
    )
