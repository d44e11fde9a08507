"""The planner of each topology's present state, kept so that what it has worked out serves the next question."""

import threading
from collections import OrderedDict

import numpy as np
import sqlalchemy as sa

from db import ledger, revisions
from db.catalog import Catalog
from db.revisions import Revision
from engine.paths.policies.planner import Planner

_TOPOLOGIES_KEPT = 8
#: By topology, with the digest of its revision.
_kept: OrderedDict[str, tuple[str, Planner]] = OrderedDict()
_lock = threading.Lock()


def current(connection: sa.Connection, catalog: Catalog, topology_id: str) -> tuple[Revision, Planner]:
    revision = revisions.find(connection, topology_id)
    digest, planner = _kept.get(topology_id, (None, None))
    network = planner.network if planner and digest == revision.digest else catalog.network(revision.digest)
    free = ledger.remainder(connection, revision, network)
    with _lock:
        digest, planner = _kept.get(topology_id, (None, None))
        if not (planner and digest == revision.digest and np.array_equal(planner.free_mbps, free, equal_nan=True)):
            planner = Planner(network, free, planner)
        _kept[topology_id] = revision.digest, planner
        _kept.move_to_end(topology_id)
        if len(_kept) > _TOPOLOGIES_KEPT:
            _kept.popitem(last=False)
    return revision, planner
