"""Guaranteed paths: the three methods on the same flows, bookings through HTTP, and the memory of a solve."""

import random
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil

from benchmarks.harness import Bench, in_fresh_process, median_and_worst, peak_mb, timed
from db import ledger, reservations, revisions
from db.booking import find_booking
from db.database import Database
from engine.guaranteed.booking import EXACT
from engine.guaranteed.problem import Flow, GuaranteedProblem, RatedPath
from engine.model.network import Network
from engine.model.topology import Topology
from engine.run.results import OPTIMALITY_TOLERANCE, Result, Status
from engine.run.solver import Options
from tests.support.backbones import waxman
from tests.support.guaranteed_cases import backbone, random_problems
from tests.support.processes import Service

WAXMAN_ARCS = {100: 414, 200: 1550, 300: 3630, 500: 9738}
BACKBONES = ("topozoo/TataNld", "topozoo/VtlWavenet2011", "topozoo/Uninett2010", "sndlib/germany50")
# The networks on which `misocp` mostly ends within its limit.
MISOCP_NETWORKS, MISOCP_LIMIT_S = BACKBONES[1:], 4.0
SEEDS = range(1, 6)
# Table 2 of the thesis: the percentage that its decomposition solved to optimality, and its mean seconds.
THESIS = {
    "waxman-100": (95.7, 0.175), "waxman-200": (97.3, 1.02), "waxman-300": (96.5, 2.56), "waxman-500": (96.7, 8.34),
}  # fmt: skip

Results = list[Result[RatedPath]]


@dataclass
class Trial:
    """One flow under each method."""

    auto: Result[RatedPath]
    benders: Result[RatedPath]
    misocp: Result[RatedPath] | None

    def __post_init__(self) -> None:
        for other in (self.benders, self.misocp):
            if (
                other
                and other.objective
                and (self.auto.lower_bound or 0) > other.objective * (1 + OPTIMALITY_TOLERANCE)
            ):
                raise AssertionError(f"{other.objective} is under the bound of auto, {self.auto.lower_bound}")


def run(bench: Bench) -> None:
    EXACT.warm_up()
    _methods(bench)
    _bookings(bench)
    _memory(bench)


def _proved(results: Results) -> float:
    return 100 * statistics.fmean(result.status == Status.OPTIMAL for result in results)


def _ms(results: Results) -> str:
    return median_and_worst((1000 * result.solve_time_s for result in results), ".3g")


def _trials(draw: Callable[[int], Topology], flows: int, with_misocp: bool) -> list[Trial]:
    # Imported here, so that the process whose memory is measured loads no OR-Tools.
    from engine.guaranteed.solver import SOLVER

    return [
        Trial(
            SOLVER.solve(problem, Options("auto")),
            SOLVER.solve(problem, Options("benders")),
            SOLVER.solve(problem, Options("misocp", MISOCP_LIMIT_S)) if with_misocp and number == 0 else None,
        )
        for seed in SEEDS
        for number, problem in enumerate(random_problems(Network(draw(seed)), flows, seed=seed))
    ]


def _methods(bench: Bench) -> None:
    flows = 2 if bench.quick else 20
    networks = {f"waxman-{nodes}": partial(waxman, nodes, arcs) for nodes, arcs in WAXMAN_ARCS.items()}
    networks |= {name: partial(backbone, name) for name in BACKBONES}
    bench.text(
        f"{len(SEEDS)} seeds of each network with {flows} flows each, of 10 to 300 Mbit/s and bursts of 1 to 30 "
        "packets. Each delay bound is drawn, on a log scale, between the least possible and that of the cheapest path, "
        "so it binds. Backbones are from the Internet Topology Zoo (Knight, Nguyen, Falkner, Bowden and Roughan) and "
        "SNDlib, with drawn link speeds. Times are median/worst, on one thread. The last column is Table 2 of "
        "Sorbera's thesis, whose Waxman networks have these sizes but other links and flows."
    )
    chosen = list(networks)[::5] if bench.quick else list(networks)
    trials = {name: _trials(networks[name], flows, name in MISOCP_NETWORKS) for name in chosen}
    rows = []
    for name, group in trials.items():
        auto, benders = [one.auto for one in group], [one.benders for one in group]
        thesis = "{}%, mean {} s".format(*THESIS[name]) if name in THESIS else None
        rows.append([name, _proved(auto), _ms(auto), _proved(benders), _ms(benders), thesis])
    bench.table(["Network", "`auto` proved %", "ms", "`benders` proved %", "ms", "Thesis"], rows)
    raced = [(one.misocp, one.auto) for group in trials.values() for one in group if one.misocp]
    ratios = [slow.solve_time_s / fast.solve_time_s for slow, fast in raced if slow.status == Status.OPTIMAL]
    bench.text(
        f"`misocp` got each seed's first flow on the last three networks, and proved {len(ratios)} of {len(raced)} in "
        f"{MISOCP_LIMIT_S:g} s. On those it took {statistics.median(ratios or [0]):,.0f} times as long as `auto` in "
        f"the median, and {min(ratios, default=0):,.0f} times at the least."
    )


def _booking_ms(service: Service, name: str, problems: list[GuaranteedProblem]) -> float:
    """The median time of a new booking. Each is deleted again, so that the number held stays as it is."""
    seconds = []
    for problem in problems:
        path = f"/v1/topologies/{name}/reservations/timed"
        reply, taken = timed(lambda: service.http.put(path, json=problem.flow.model_dump()))  # noqa: B023
        if reply.status_code != 409:
            reply.raise_for_status()
            seconds.append(taken)
            service.http.delete(path).raise_for_status()
    return 1000 * statistics.median(seconds)


def _fill(url: str, name: str, network: Network, count: int) -> None:
    """Book small flows between random nodes, as the service does, but in one transaction."""
    database, rng = Database(url), random.Random(1)
    with database.write() as connection:
        revision = revisions.lock(connection, name)
        for number in range(count):
            source, target = rng.sample(network.node_ids, 2)
            flow = Flow(source=source, target=target, rate_mbps=rng.uniform(0.5, 2), burst_bytes=1500, max_delay_ms=500)
            booking = find_booking(network, flow, ledger.remainder(connection, revision, network))
            if not reservations.save(connection, revision, network, f"held-{number}", booking):
                raise AssertionError(f"reservation {number} was not booked")
    database.close()


def _bookings(bench: Bench) -> None:
    held, network = 500 if bench.quick else 10_000, Network(waxman(500, WAXMAN_ARCS[500], seed=1))
    problems = random_problems(network, 30 if bench.quick else 150, seed=2)
    with tempfile.TemporaryDirectory() as folder:
        url = f"sqlite:///{folder}/pathsmith.db"
        with Service(Path(folder), workers=0, database_url=url) as service:
            name = service.store(network.topology.model_dump(mode="json", exclude_defaults=True))
            empty = _booking_ms(service, name, problems)
            _fill(url, name, network, held)
            full = _booking_ms(service, name, problems)
            link = service.call("GET", f"topologies/{name}/reservations/held-0").json()["path"]["links"][0]
            _, failure_s = timed(lambda: service.call("PATCH", f"topologies/{name}/links/{link}", {"up": False}))
    bench.text(
        f"Through HTTP on SQLite, with 500 nodes and {network.arc_count:,} arcs, {len(problems)} bookings take a "
        f"median of {empty:.1f} ms, and {full:.1f} ms with {held:,} reservations held. Taking a link down then takes "
        f"{failure_s:.1f} s."
    )


def _solve_growth_mb(topology: Topology, flows: list[Flow]) -> tuple[float, float]:
    """What a process holds once its kernels are loaded, and how far compiling a network and solving raise its peak."""
    EXACT.warm_up()
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, network = psutil.Process().memory_info().rss / 2**20, Network(topology)
    for flow in flows:
        EXACT.solve(GuaranteedProblem(network, flow, network.reservable), Options())
    return before, max(peak_mb() - before, 0.0)


def _memory(bench: Bench) -> None:
    network = Network(waxman(500, WAXMAN_ARCS[500], seed=1))
    flows = [problem.flow for problem in random_problems(network, 100, seed=3)]
    (before, growth), _ = in_fresh_process(_solve_growth_mb, network.topology, flows)
    bench.text(
        f"Compiling that network and solving {len(flows)} flows adds {growth:.1f} MB to a process of {before:.0f} MB."
    )
