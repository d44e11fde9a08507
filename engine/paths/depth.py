"""A limit on the segments of a path, as the search over labels sees it."""

from typing import NamedTuple

import numpy as np

from engine.kernels.arrays import Indices
from engine.model.network import Network
from engine.model.topology import Topology
from engine.steering.encoding import CLOSED, encode
from engine.steering.igp import Igp, igp_of


class Depth(NamedTuple):
    igp: Igp
    #: How many more segments the path may take, or -1 for any number.
    left: int
    #: The state of the path so far, as `extend` takes it.
    anchor: int = CLOSED
    before: int = -1

    def after(self, prefix: Indices) -> "Depth":
        """What is left of a whole limit to the paths that begin with these arcs of the network."""
        codes, anchor = encode(self.igp, prefix)
        # An arc into a LAN will be counted with the arc out of it.
        used = len(codes) - int(self.igp.lan[self.igp.graph.head[prefix[-1]]])
        return Depth(self.igp, self.left - used, anchor, int(prefix[-1]))

    def admits(self, path: Indices | list[int]) -> bool:
        return self.left < 0 or len(encode(self.igp, np.asarray(path, np.int32))[0]) <= self.left


UNLIMITED = Depth(igp_of(Network(Topology(nodes=[], links=[]))), -1)
