"""Booking, exact totals, and what a topology change does to reservations."""

import contextlib
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

from db import booking, ledger, reservations, revisions, topologies
from db.catalog import Catalog
from db.errors import Conflict
from engine.guaranteed.booking import EXACT
from engine.guaranteed.problem import Flow
from tests.support.guaranteed_oracle import flow
from tests.support.networks import compile_network, diamond, link, random_topology, topology


class Store:
    """One topology in a database."""

    def __init__(self, database):
        self.database, self.catalog = database, Catalog(database)

    def put(self, document):
        with self.database.write() as connection:
            return topologies.save(connection, "t", compile_network(document).topology)[0]

    def book(self, name, **fields):
        return booking.book(self.database, self.catalog, "t", name, Flow(**flow(**fields))).booking

    def delete(self, name):
        with self.database.write() as connection:
            reservations.delete(connection, self.catalog, "t", name)

    def rows(self, state=None):
        with self.database.read() as connection:
            return {row.id: row.booking for row in reservations.listing(connection, "t", state, 1000, None)[0]}

    def left(self, revision=None):
        with self.database.read() as connection:
            revision = revision or revisions.find(connection, "t")
            return ledger.remainder(connection, revision, self.catalog.network(revision.digest)).tolist()


@pytest.fixture
def store(database):
    EXACT.warm_up()
    return Store(database)


def wire(**fields):
    return topology(link("A", "B", **{"id": "L", "capacity_mbps": 100, "delay_ms": 1, **fields}))


def test_ten_tenths_fill_a_link_and_leave_no_trace(store):
    store.put(wire(reservable_mbps=1))
    for number in range(10):
        store.book(f"r{number}", rate_mbps=0.1, max_delay_ms=1000)
    with pytest.raises(Conflict):
        store.book("more", rate_mbps=1e-12, max_delay_ms=1e15)
    assert store.left() == [0, 1]
    for name in store.rows():
        store.delete(name)
    assert store.left() == [1, 1]


def test_a_resized_flow_may_take_the_whole_link_and_a_refusal_changes_nothing(store):
    store.put(wire())
    first = store.book("one", rate_mbps=1.2345678901234567)
    with pytest.raises(Conflict):
        store.book("one", rate_mbps=101)
    assert store.rows() == {"one": first}
    assert store.book("one", rate_mbps=100)["rates_mbps"] == [100]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (wire(up=False), "link_down"),
        (wire(id="other"), "link_down"),
        (topology(link("A", "C", id="L", capacity_mbps=100, delay_ms=1)), "link_down"),
        (wire(reservable_mbps=9), "no_capacity"),
        (wire(capacity_mbps=0), "no_capacity"),
        (wire(capacity_mbps=None), "no_capacity"),
        (wire(delay_ms=48), "delay_bound"),
        (wire(delay_ms=None), "delay_bound"),
        ({**wire(), "mtu_bytes": 64_000}, "delay_bound"),
    ],
)
def test_a_voided_guarantee_breaks_holds_nothing_and_stays_broken(store, change, code):
    store.put(wire())
    store.book("one")
    store.put(change)
    store.put(wire())
    assert store.rows("broken")["one"]["reason"]["code"] == code
    assert store.left() == [100, 100]
    store.book("one")
    assert (list(store.rows("active")), store.left()) == (["one"], [90, 100])


def test_a_harmless_change_updates_the_delay_and_follows_renumbered_arcs(store):
    old = store.put(wire())
    before = store.book("one")
    store.put(topology(link("B", "A", id="L", capacity_mbps=100, delay_ms=3, cost_per_mbps=2)))
    after = store.rows("active")["one"]
    assert (after["worst_case_delay_ms"], after["cost"]) == (pytest.approx(before["worst_case_delay_ms"] + 2), 20)
    assert (store.left(), store.left(old)) == ([100, 90], [90, 100])


def test_a_shrunken_link_keeps_the_oldest_that_fit(store):
    store.put(wire())
    for name, rate in (("z", 20), ("y", 40), ("x", 10), ("w", 20), ("z", 30)):
        store.book(name, rate_mbps=rate)
    store.put(wire(reservable_mbps=50))
    assert (set(store.rows("active")), store.left()) == ({"z", "x"}, [10, 50])


@pytest.mark.parametrize("rival", ["booking", "topology"])
def test_what_changes_during_a_solve_is_not_booked_over(store, monkeypatch, rival):
    store.put(diamond())
    find = booking.find_booking

    def overtaken(*arguments):
        found = find(*arguments)
        monkeypatch.undo()
        if rival == "booking":
            store.book("rival", rate_mbps=60, target=found["path"]["nodes"][1])
        else:
            links = [one for one in diamond()["links"] if one["target"] != found["path"]["nodes"][1]]
            store.put(topology(*links))
        lost.append(found["path"]["nodes"])
        return found

    lost = []
    monkeypatch.setattr(booking, "find_booking", overtaken)
    assert store.book("one", target="D", rate_mbps=60)["path"]["nodes"] != lost[0]


def test_racers_that_keep_losing_a_link_all_get_one(store):
    store.put(topology(*(link("A", "B", capacity_mbps=10, delay_ms=1, cost_per_mbps=i) for i in range(1, 13))))
    with ThreadPoolExecutor(12) as pool:
        costs = pool.map(lambda number: store.book(f"r{number}")["cost"], range(12))
    assert sorted(costs) == list(range(10, 130, 10))


def test_the_ledger_equals_the_active_reservations_through_any_history(store):
    rng, document = random.Random(1), random_topology(1)
    revision = store.put(document)
    for _ in range(120):
        name, step = f"r{rng.randrange(25)}", rng.random()
        if step < 0.15:
            rng.choice(document["links"]).update(up=rng.random() < 0.8, reservable_mbps=rng.uniform(5, 50))
            revision = store.put(document)
        elif step < 0.3 and name in store.rows():
            store.delete(name)
        else:
            source, target = rng.sample([node["id"] for node in document["nodes"]], 2)
            with contextlib.suppress(Conflict):
                store.book(name, source=source, target=target, rate_mbps=rng.uniform(1, 20), max_delay_ms=12)
        network = store.catalog.network(revision.digest)
        exact = [Fraction(str(limit)) for limit in network.reservable]
        for held in store.rows("active").values():
            for key, rate in ledger.holdings(held).items():
                exact[network.arc_index[key]] -= Fraction(str(rate))
        assert all(0 <= rest - Fraction(str(left)) < 1e-12 for rest, left in zip(exact, store.left(), strict=True))
        assert min(exact) >= 0
    assert store.rows("active")
    assert store.rows("broken")
