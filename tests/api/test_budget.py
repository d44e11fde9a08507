import asyncio
import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.routing import APIRoute

from api import application
from api.bodies import make_router
from api.budget import MB, Budget, note_commit, rest
from api.problems import Refusal
from engine.errors import InputError
from engine.room import claim
from tests.support.networks import diamond
from tests.support.processes import Service


def together(budget, *sizes_mb, before=lambda: None, after=lambda: None):
    """What became of requests of these sizes, and the groups of them that were at work at once."""
    at_work, seen = [], []

    async def work(size):
        before()
        await asyncio.to_thread(claim, "work", size * MB, True)
        after()
        at_work.append(size)
        seen.append(sorted(at_work))
        await asyncio.sleep(0.2)
        at_work.remove(size)
        return size

    async def all_of_them():
        runs = (budget.run(lambda size=size: work(size)) for size in sizes_mb)
        return await asyncio.gather(*runs, return_exceptions=True)

    outcomes = asyncio.run(all_of_them())
    assert (budget.running, budget.waiting) == (0, 0)
    return outcomes, seen


def test_memory_and_slots_both_bound_what_runs_at_once():
    outcomes, seen = together(Budget(100 * MB, 0, 3, 60), 60, 60, 30, 10, 10, 10, 10)
    assert outcomes == [60, 60, 30, 10, 10, 10, 10]
    assert max(map(sum, seen)) <= 100 and 1 < max(map(len, seen)) <= 3


def test_more_than_the_budget_runs_alone_and_more_than_the_ceiling_never():
    (small, large, hopeless), seen = together(Budget(100 * MB, 200 * MB, 3, 60), 10, 150, 250)
    assert (small, large, sorted(seen)) == (10, 150, [[10], [150]])
    assert isinstance(hopeless, InputError) and "250 MB" in str(hopeless)


def test_patience_ends_in_503_but_light_requests_never_wait():
    outcomes, _ = together(Budget(100 * MB, 0, 1, 0.001), 50, 50, 1)
    [refusal] = [one for one in outcomes if isinstance(one, Refusal)]
    assert (refusal.status, refusal.code, outcomes[2]) == (503, "busy", 1)


def test_a_request_that_has_committed_is_never_started_again():
    starts = []
    outcomes, _ = together(Budget(100 * MB, 0, 1, 60), 90, 90, before=lambda: (starts.append(1), note_commit()))
    assert outcomes == [90, 90] and len(starts) == 2


def test_a_request_that_waits_for_its_job_holds_no_slot():
    assert [10, 10] in together(Budget(100 * MB, 0, 1, 60), 10, 10, after=rest)[1]


def test_bodies_that_wait_are_bounded_too():
    budget = Budget(8 * MB, 0, 1, 60)
    with budget.receiving() as first, budget.receiving() as second, budget.receiving() as small:
        first(50 * MB)
        small(1000)
        with pytest.raises(Refusal):
            second(MB)


def test_every_route_of_the_api_is_within_the_budget():
    routes = [
        route
        for name in application.ROUTES
        for route in application.load_routes(name).router.routes
        if "/v1/" in route.path
    ]
    assert {type(route) for route in routes} == {make_router("any").route_class} != {APIRoute}


def test_the_service_takes_turns_and_then_answers_503(tmp_path):
    demands = {"demands": [{"source": "A", "target": "D", "volume_mbps": 1}] * 20_000}
    table = gzip.compress(b"from,to\n" + b"".join(b"n%d,n%d\n" % (i, i + 1) for i in range(15_000)))
    with Service(tmp_path, "--workers", "0", heavy_requests=1, heavy_wait_s=0.001) as service:
        path = f"/v1/topologies/{service.store(diamond())}"

        def send(i):
            if i % 2:
                return service.http.post(f"/v1/topologies/t{i}/import", content=table)
            return service.http.put(f"{path}/demands/d{i}", json=demands)

        with ThreadPoolExecutor(8) as pool:
            replies = list(pool.map(send, range(8)))
        assert {reply.status_code for reply in replies} == {201, 503}
        for i, reply in enumerate(replies):
            stored = service.http.get(f"/v1/topologies/t{i}" if i % 2 else f"{path}/demands/d{i}")
            assert stored.is_success == reply.is_success
            assert reply.is_success or (reply.json()["code"], reply.headers["retry-after"]) == ("busy", "1")


def test_a_request_that_starts_again_still_has_its_body(sqlite_service):
    table = gzip.compress(b"from,to\n" + b"".join(b"n%d,n%d\n" % (i, i + 1) for i in range(1000)))

    def send(i):
        return sqlite_service.call("POST", f"topologies/again{i}/import", files={"file": table}).json()

    with ThreadPoolExecutor(10) as pool:
        assert {(one["revision"], one["link_count"]) for one in pool.map(send, range(10))} == {(1, 1000)}
