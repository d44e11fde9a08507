"""Stored policies and PCEP at scale, on a real service with SQLite. The routers are scripted, in this process."""

import random
import re
import selectors
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import Bench, timed
from db import planning
from db import policies as stored
from db.catalog import Catalog
from db.database import Database
from engine.model.network import Network
from engine.model.topology import Topology
from engine.paths.policies.outcomes import recompute
from engine.paths.policies.planner import Planner
from engine.paths.policies.routers import choose_labels
from engine.paths.policies.wishes import Wish
from tests.support import pcep
from tests.support.backbones import waxman
from tests.support.pcep import Lsp, Router
from tests.support.processes import Service, free_port

NODES, ARCS, FAILURES = 300, 900, 5
#: Each kind of constraint as the API and as PCEP put it.
KINDS: list[tuple[dict[str, Any], bytes]] = [
    ({}, b""),
    ({"metric": "delay"}, pcep.metric(pcep.DELAY)),
    ({"bandwidth_mbps": 2000}, pcep.bandwidth(2000)),
    ({"max_delay_ms": 0.3}, pcep.metric(pcep.DELAY, 300)),
]
_QUIET_S = 1.5


def router_id(node: int) -> str:
    return f"10.255.{node // 250}.{node % 250 + 1}"


def backbone(seed: int) -> dict[str, Any]:
    document, rng = waxman(NODES, ARCS, seed).model_dump(mode="json", exclude_defaults=True), random.Random(seed)
    for i, node in enumerate(document["nodes"]):
        node |= {"router_id": router_id(i), "node_sid": 16000 + i}
    for i, link in enumerate(document["links"]):
        link |= {
            "weight": rng.randint(5, 20),
            "adjacency_sid": 24000 + 2 * i,
            "reverse": {"adjacency_sid": 24001 + 2 * i},
        }
    return document


def run(bench: Bench) -> None:
    policies, routers, paths, seeds = (200, 10, 20, 1) if bench.quick else (5000, 200, 50, 5)
    port = free_port()
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), "--pcep-port", str(port), workers=0) as service:
        bench.text(
            f"Waxman networks of {NODES} nodes and {ARCS:,} arcs; SQLite; a quarter each of plain, least-delay, "
            f"bandwidth and delay-bounded paths. The busiest link fails: {FAILURES} times for policies, and on "
            f"{seeds} networks for routers."
        )
        bench.table(
            ["Measure", "Median", "Worst", "Target"],
            _rows(service, Path(folder), port, policies, routers, paths, seeds),
        )


def _rows(
    service: Service, folder: Path, port: int, policies: int, routers: int, paths: int, seeds: int
) -> Iterator[list[Any]]:
    def row(name: str, values: Any, target: Any = None) -> list[Any]:
        return [name, round(statistics.median(values), 2), round(max(values), 2), target]

    patch_ms, recomputed_s, moved = _policies(service, folder, policies)
    yield row(f"{policies:,} policies recomputed, s", recomputed_s, 5)
    yield row("… moved", moved)
    yield row("… the `PATCH`, ms", patch_ms)
    synchronized_s, updated_s, updates, ratios = zip(
        *(_sessions(service, port, routers, paths, seed) for seed in range(seeds)), strict=True
    )
    yield row(f"{routers} routers delegate {routers * paths:,} paths and get labels, s", synchronized_s, 30)
    yield row("… last update after the failure, s", updated_s, 2)
    yield row("… updates", updates)
    status = Path(f"/proc/{service.popen.pid}/status").read_text()
    yield ["… peak memory, MB", None, int(re.findall(r"VmHWM:\s+(\d+)", status)[0]) // 1024, 1000]
    yield row("A request's time, over the same HTTP query's", ratios, 1)


def _store_policies(folder: Path, topology_id: str, count: int) -> None:
    """As so many `PUT`s would, but in one transaction."""
    database, rng, rows = Database(f"sqlite:///{folder}/pathsmith.db"), random.Random(0), []
    with database.write() as connection:
        revision, planner = planning.current(connection, Catalog(database), topology_id)
        for i in range(count):
            ends = dict(zip(("source", "target"), rng.sample(planner.network.node_ids, 2), strict=True))
            intent = ends | KINDS[i % 4][0]
            results = stored.results(*recompute(planner, intent, None, None))
            rows.append({"id": f"p{i}", "color": i + 1, "intent": intent, **ends, **results})
        stored.store(connection, revision, rows)
    database.close()


def _policies(service: Service, folder: Path, count: int) -> tuple[list[float], list[float], list[int]]:
    topology_id = service.store(backbone(0))
    net = f"topologies/{topology_id}"
    _store_policies(folder, topology_id, count)

    def paths() -> list[list[str]]:
        items = service.call("GET", f"{net}/policies?limit={count}").json()["items"]
        return [one["path"]["links"] if one["state"] != "no_path" else [] for one in items]

    patch_ms, recomputed_s, moved = [], [], []
    for _ in range(FAILURES):
        before, tag = paths(), service.call("GET", f"{net}/policies?limit=1").headers["etag"]
        ((link, _),) = Counter(link for path in before for link in path).most_common(1)
        started = time.perf_counter()
        revision = service.call("PATCH", f"{net}/links/{link}", {"up": False}).json()["revision"]
        patch_ms.append(1000 * (time.perf_counter() - started))
        done = None
        while done != revision:
            reply = service.call("GET", f"{net}/policies?limit=1&wait=60", headers={"If-None-Match": tag})
            done, tag = reply.json()["revision"], reply.headers["etag"]
        recomputed_s.append(time.perf_counter() - started)
        moved.append(sum(old != new for old, new in zip(before, paths(), strict=True)))
    return patch_ms, recomputed_s, moved


def _sessions(service: Service, port: int, count: int, paths: int, seed: int) -> tuple[float, float, int, float]:
    net, rng = f"topologies/{service.store(backbone(seed))}", random.Random(seed)
    addresses = [f"127.{seed + 1}.0.{node + 1}" for node in range(count)]
    for node, address in enumerate(addresses):
        service.call("PUT", f"{net}/peers/n{node}", {"address": address, "may_update": True})
    pairs = [(node, target) for node in range(count) for target in rng.sample(sorted({*range(NODES)} - {node}), paths)]
    lsps = [
        Lsp(i + 1, f"p{i}", (), KINDS[i % 4][1], router_id(node), router_id(target))
        for i, (node, target) in enumerate(pairs)
    ]
    with ExitStack() as stack:
        started = time.perf_counter()
        routers = [stack.enter_context(Router(port, address)) for address in addresses]
        for node, router in enumerate(routers):
            router.open(*lsps[node * paths : (node + 1) * paths], msd=8)
        last_at = _obey(routers, 60)[0]
        while _settled(service, net) < len(lsps):
            last_at = max(last_at, _obey(routers, _QUIET_S)[0])
            if time.perf_counter() > started + 300:
                raise RuntimeError("some paths were never judged")
        synchronized_s = last_at - started

        ratio, used = _race(service, net, routers[0], rng.sample(pairs, min(100, len(pairs))))
        started = time.perf_counter()
        service.call("PATCH", f"{net}/links/{used.most_common(1)[0][0]}", {"up": False})
        last_at, updates = _obey(routers, 60)
    _require_all_right(service.call("GET", net).json(), pairs, [lsp for one in routers for lsp in one.lsps.values()])
    service.call("DELETE", net)
    return synchronized_s, last_at - started, updates, ratio


def _obey(routers: list[Router], patience_s: float) -> tuple[float, int]:
    """Carry out updates until no more come. Returns when the last came, and how many there were."""
    last_at, count, stop_at = 0.0, 0, time.perf_counter() + patience_s
    with selectors.DefaultSelector() as waiting:
        for router in routers:
            waiting.register(router.socket, selectors.EVENT_READ, router)
        while ready := waiting.select((last_at + _QUIET_S if count else stop_at) - time.perf_counter()):
            for key, _ in ready:
                for update in key.data.read():
                    key.data.obey(update)
                    last_at, count = time.perf_counter(), count + 1
    return last_at, count


def _settled(service: Service, net: str) -> int:
    """How many paths have labels, or a reason why there are none."""
    query: dict[str, str] | None = {}
    found = 0
    while query is not None:
        page = service.call("GET", f"{net}/lsps", params=query).json()
        found += sum(bool(one["labels"] or one["reason"]) for one in page["items"])
        query = page["next"] and {"cursor": page["next"]}
    return found


def _require_all_right(document: dict[str, Any], pairs: list[tuple[int, int]], lsps: list[Lsp]) -> None:
    """No update may have been missing when the clock stopped."""
    network = Network(Topology.model_validate({name: document[name] for name in ("nodes", "links")}))
    planner = Planner(network, network.reservable)
    for i, ((source, target), lsp) in enumerate(zip(pairs, lsps, strict=True)):
        wish = Wish(f"n{source}", f"n{target}", max_segments=8, **KINDS[i % 4][0])
        if lsp.labels and isinstance(right := choose_labels(planner, wish, lsp.labels), tuple) and right != lsp.labels:
            raise RuntimeError(f"path {lsp.name} was left with {lsp.labels}, not {right}")


def _race(service: Service, net: str, router: Router, pairs: list[tuple[int, int]]) -> tuple[float, Counter[str]]:
    """The ratio of the median times of the same queries over PCEP and HTTP, and how often they use each link."""
    by_pcep, by_http, used = [], [], Counter[str]()
    for i, (source, target) in enumerate(pairs):
        fields, objects = KINDS[i % 4]
        ends = {"source": router_id(source), "target": router_id(target)}
        query = {"source": f"n{source}", "target": f"n{target}", "max_segments": 8, **fields}
        by_pcep.append(timed(partial(router.ask, objects, **ends))[1])
        reply = service.call("POST", f"{net}/paths", query)
        by_http.append(reply.elapsed.total_seconds())
        used.update(link for path in reply.json()["paths"] for link in path["links"])
    return statistics.median(by_pcep) / statistics.median(by_http), used
