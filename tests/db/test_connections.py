from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from db import documents, workers
from db.catalog import Catalog
from db.database import Database
from db.errors import NotFound
from db.migrate import migrate
from tests.support.networks import diamond


def test_a_cache_miss_inside_a_transaction_uses_its_connection(database):
    with database.write() as connection:
        digest = documents.store(connection, documents.pack(b'{"nodes": [{"id": "A"}], "links": []}'))
        assert Catalog(database).network(digest).node_ids == ["A"]  # which no other connection can see yet
        assert database.engine.pool.checkedout() == 1


def test_a_write_inside_a_read_commits_and_one_inside_a_write_shares_its_fate(database):
    kept, lost = documents.pack(b"1"), documents.pack(b"2")
    with database.read() as outer:
        workers.alive(outer, 1)
        with database.write() as inner:
            assert inner is outer
            documents.store(inner, kept)
    with pytest.raises(KeyError), database.write():
        with database.write() as inner:
            documents.store(inner, lost)
        raise KeyError
    assert Catalog(database).text(kept.digest) == b"1"
    with pytest.raises(NotFound):
        Catalog(database).text(lost.digest)


def test_a_heartbeat_needs_no_connection_of_the_requests(postgres):
    database = Database(postgres.new_database())
    migrate(database)
    with ExitStack() as taken:
        for _ in range(15):
            taken.enter_context(database.engine.connect())
        with database.reserve.write() as connection:
            workers.beat(connection, "worker", 1)
            assert workers.alive(connection, 60) == {"worker": 1}
    database.close()


def test_64_writers_at_once_lose_nothing(service):
    links = [{"id": f"L{i}", "source": "A", "target": "B", "capacity_mbps": 100, "delay_ms": 1} for i in range(64)]
    path = f"topologies/{service.store(diamond() | {'links': links})}"
    flow = {"source": "A", "target": "B", "rate_mbps": 1, "burst_bytes": 0, "max_delay_ms": 500}

    def write(i):
        service.call("PATCH", f"{path}/links/L{i}", {"weight": 7})
        service.call("PUT", f"{path}/reservations/r{i}", flow)

    with ThreadPoolExecutor(64) as pool:
        list(pool.map(write, range(64)))
    assert [link["weight"] for link in service.call("GET", path).json()["links"]] == [7] * 64
    assert len(service.call("GET", f"{path}/reservations").json()["items"]) == 64
