"""The reservations of a topology."""

import sqlalchemy as sa

from db import ledger
from db.topologies import Revision
from engine.arrays import Floats
from engine.network import Network


def reservable(connection: sa.Connection, revision: Revision, network: Network) -> Floats:
    """What is still reservable on each arc of a revision's network; NaN where its limit is unknown."""
    return ledger.remainder(connection, revision.id, revision.revision, network)
