"""A design, and the certificates by which it is known to carry every matrix.

Certificates speak of a traffic set through its *columns*, amounts `z >= 0` that obey its *rows*:

| Set | Columns | Rows |
|---|---|---|
| hose | pairs of sites in order, one for both directions if the network is undirected | one a node |
| asymmetric hose | ordered pairs | one a node for sending, then one a node for receiving |
| matrices | matrices, each divided by the largest total | the columns sum to that total |
| polyhedron | pairs that can have traffic, as first named | those that limit one, scaled to a largest entry of 1 |

A network is *undirected* if its links are shared and none is one-way. A *resource* is what has a capacity: a link if
links are shared, and otherwise an arc.
"""

from dataclasses import dataclass
from typing import ClassVar

from engine.flows.paths import Split
from engine.kernels.arrays import Floats, Indices, Integers


@dataclass(frozen=True)
class StaticProof:
    """One routing for all matrices."""

    #: By source and target. A hose on an undirected network lists one direction, and the other retraces it.
    splits: dict[tuple[int, int], Split]
    #: For each resource in use, prices of the rows at which each column pays for the load that it causes.
    prices: dict[int, Floats]


@dataclass(frozen=True)
class PlanarProof:
    """The block can be drawn with all its terminals on one face, so its cuts decide (Okamura and Seymour)."""

    kind: ClassVar[str] = "planar_cuts"


@dataclass(frozen=True)
class VertexProof:
    """A routing for each vertex of the block's dominating face."""

    kind: ClassVar[str] = "vertices"
    #: Whether an asymmetric hose's face fills every sender, rather than every receiver.
    senders_full: bool
    #: Limits of the rows, moved a little so that no vertex is degenerate.
    shaken: Floats
    #: The basic columns of each vertex, in order.
    bases: Indices
    #: By vertex, commodity and arc of the block.
    flows: Floats


@dataclass(frozen=True)
class MetricProof:
    """Every extreme metric of the block, each with prices that bound the distance that a matrix travels under it."""

    kind: ClassVar[str] = "extreme_metrics"
    #: By metric and resource of the block.
    lengths: Integers
    #: By metric and row.
    prices: Floats


BlockProof = PlanarProof | MetricProof | VertexProof


@dataclass(frozen=True)
class Design:
    #: Modules on each link.
    counts: Integers
    #: A static routing, or a proof for each biconnected block with traffic, by the block's nodes in order.
    proof: StaticProof | dict[tuple[int, ...], BlockProof]
