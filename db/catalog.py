"""Stored documents, compiled once and kept. A digest's content never changes, so nothing here goes stale."""

from functools import lru_cache

from db import documents
from db.database import Database
from db.demand_sets import DEMANDS
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.model.topology import Topology
from engine.room import claim

_NETWORKS_KEPT = 16
_MATRICES_KEPT = 8
# What a document becomes as it is compiled, as a multiple of its size.
_GROWTH = 15


class Catalog:
    def __init__(self, database: Database) -> None:
        self._database = database
        #: The network of a revision, by its digest. Safe to call inside a transaction.
        self.network = lru_cache(_NETWORKS_KEPT)(self._compile_network)
        #: A demand set over a revision, by their digests.
        self.traffic = lru_cache(_MATRICES_KEPT)(self._compile_traffic)

    def text(self, digest: str) -> bytes:
        with self._database.read() as connection:
            return documents.load(connection, digest)

    def _compile_network(self, digest: str) -> Network:
        return Network(Topology.model_validate_json(self._source(digest)))

    def _compile_traffic(self, network_digest: str, digest: str) -> Traffic:
        return Traffic(self.network(network_digest), DEMANDS.validate_json(self._source(digest)))

    def _source(self, digest: str) -> bytes:
        text = self.text(digest)
        claim("compiling stored data", _GROWTH * len(text))
        return text
