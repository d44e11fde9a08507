"""Guaranteed paths: the three methods on the same flows, bookings through HTTP, and the memory of a solve."""

import random
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.harness import Bench, in_fresh_process, peak_mb, timed
from db import reservations, revisions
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
MISOCP_LIMIT_S = 3.0
# Table 2 of the thesis: the percentage solved to optimality, and mean seconds of the decomposition and of CPLEX.
THESIS = {
    "waxman-100": (95.7, 0.175, 3.89), "waxman-200": (97.3, 1.02, 16.7), "waxman-300": (96.5, 2.56, 85.7),
    "waxman-500": (96.7, 8.34, 331.0), "Cogentco": (98.5, 0.335, 1.77), "Colt": (99.5, 0.298, 0.301),
    "DialtelecomCz": (91.4, 0.133, 1.24), "Pern": (99.8, 0.281, 0.665),
}  # fmt: skip

Results = list[Result[RatedPath]]


@dataclass
class Trial:
    """One network's flows under each method. `misocp` gets the first few."""

    network: Network
    auto: Results
    benders: Results
    misocp: Results

    @property
    def speedups(self) -> list[float]:
        pairs = zip(self.misocp, self.auto, strict=False)
        return [min(slow.solve_time_s, MISOCP_LIMIT_S) / fast.solve_time_s for slow, fast in pairs]

    def require_agreement(self) -> None:
        for others in (self.benders, self.misocp):
            for exact, other in zip(self.auto, others, strict=False):
                if other.objective and (exact.lower_bound or 0) > other.objective * (1 + OPTIMALITY_TOLERANCE):
                    raise AssertionError(f"{other.objective} is under the bound of auto, {exact.lower_bound}")


def run(bench: Bench) -> None:
    EXACT.warm_up()
    trials = _methods(bench)
    _beside_the_thesis(bench, trials)
    targets = [*_solver_targets(trials), *_bookings(bench), _memory(bench)]
    bench.heading("Targets")
    bench.table(["Target", "Measured", "Met"], [(*words, "yes" if met else "**no**") for *words, met in targets])


def _proved(results: Results) -> float:
    return 100 * statistics.fmean(result.status == Status.OPTIMAL for result in results)


def _ms(results: Results) -> list[float]:
    return [1000 * result.solve_time_s for result in results]


def _trial(topology: Topology, flows: int, slow_flows: int) -> Trial:
    # Imported here, so that the process whose memory is measured loads no OR-Tools.
    from engine.guaranteed.solver import SOLVER

    network = Network(topology)
    problems = random_problems(network, flows, seed=network.node_count)
    trial = Trial(
        network,
        [SOLVER.solve(problem, Options("auto")) for problem in problems],
        [SOLVER.solve(problem, Options("benders")) for problem in problems],
        [SOLVER.solve(problem, Options("misocp", MISOCP_LIMIT_S)) for problem in problems[:slow_flows]],
    )
    trial.require_agreement()
    return trial


def _methods(bench: Bench) -> list[Trial]:
    flows, slow_flows = (10, 1) if bench.quick else (100, 3)
    networks = [waxman(nodes, arcs, seed=1) for nodes, arcs in WAXMAN_ARCS.items()]
    networks += [backbone(name, seed=1) for name in BACKBONES]
    bench.heading("Methods")
    bench.text(
        f"{flows} flows a network, of 10 to 300 Mbit/s with bursts of 1 to 30 packets. Each delay bound is drawn, on a "
        "log scale, between the least that can be had and the delay of the cheapest path, so it binds. Backbones are "
        "from the Internet Topology Zoo (Knight, Nguyen, Falkner, Bowden and Roughan) and SNDlib, with drawn link "
        f"speeds. Times are `solve_time_s` in a warm process. `misocp` gets the first {slow_flows} flows and "
        f"{MISOCP_LIMIT_S:g} s for each; a time-out counts as that limit, so it understates the speed-up."
    )
    trials: list[Trial] = []

    def rows() -> Iterator[list[object]]:
        for topology in networks[::4] if bench.quick else networks:
            trials.append(one := _trial(topology, flows, slow_flows))
            slow = [min(result.solve_time_s, MISOCP_LIMIT_S) for result in one.misocp]
            yield [
                topology.name, one.network.node_count, one.network.arc_count,
                _proved(one.auto), statistics.median(_ms(one.auto)), max(_ms(one.auto)),
                _proved(one.benders), statistics.median(_ms(one.benders)),
                statistics.median(slow), slow.count(MISOCP_LIMIT_S), statistics.median(one.speedups),
            ]  # fmt: skip

    columns = ["Network", "Nodes", "Arcs", "`auto` proved %", "median ms", "worst ms", "`benders` proved %"]
    bench.table([*columns, "median ms", "`misocp` median s", "time-outs", "`auto` speed-up"], rows())
    return trials


def _beside_the_thesis(bench: Bench, trials: list[Trial]) -> None:
    bench.heading("Beside the thesis")
    bench.text(
        "Table 2 of Sorbera, *Nested decomposition approaches for Delay-Constrained Routing problems*. Our Waxman "
        "networks have its sizes, but not its links or flows; its four backbones are not in topohub. Times are means."
    )
    ours = {
        trial.network.topology.name: [
            _proved(trial.benders),
            *(statistics.fmean(_ms(results)) / 1000 for results in (trial.benders, trial.auto)),
        ]
        for trial in trials
    }
    bench.table(
        [
            "Network",
            "Thesis: optimal %",
            "decomposition s",
            "CPLEX s",
            "`benders`: proved %",
            "`benders` s",
            "`auto` s",
        ],
        ([name, *theirs, *ours.get(name, [None] * 3)] for name, theirs in THESIS.items()),
    )


def _solver_targets(trials: list[Trial]) -> list[tuple[str, str, bool]]:
    auto = _proved([result for trial in trials for result in trial.auto])
    benders = _proved([result for trial in trials for result in trial.benders])
    speedup = statistics.median(ratio for trial in trials for ratio in trial.speedups)
    return [
        ("`auto` proves every flow optimal", f"{auto:.1f}%", auto == 100),
        (
            "`auto` is at least 500 times as fast as `misocp`, in the median of all flows",
            f"{speedup:,.0f}",
            speedup >= 500,
        ),
        ("`benders` closes at least 90% of flows", f"{benders:.1f}%", benders >= 90),
    ]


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
            booking = find_booking(network, flow, reservations.reservable(connection, revision, network))
            if not reservations.save(connection, revision, network, f"held-{number}", booking):
                raise AssertionError(f"reservation {number} was not booked")
    database.close()


def _bookings(bench: Bench) -> list[tuple[str, str, bool]]:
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
    bench.heading("Bookings")
    bench.text(
        f"Through HTTP on SQLite, with 500 nodes and {network.arc_count:,} arcs; {len(problems)} flows as above."
    )
    bench.table(
        ["Request", "Reservations held", "ms"],
        [
            ("Booking, median", 0, empty),
            ("Booking, median", held, full),
            ("Taking a link down", held, 1000 * failure_s),
        ],
    )
    return [
        ("A booking takes a median under 30 ms", f"{empty:.1f} ms", empty < 30),
        (f"and at most twice that with {held:,} held", f"{full / empty:.2f} times", full <= 2 * empty),
    ]


def _solve_growth_mb(topology: Topology, flows: list[Flow]) -> tuple[float, float]:
    """What a process holds once its kernels are loaded, and how far compiling a network and solving raise its peak."""
    EXACT.warm_up()
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, network = psutil.Process().memory_info().rss / 2**20, Network(topology)
    for flow in flows:
        EXACT.solve(GuaranteedProblem(network, flow, network.reservable), Options())
    return before, max(peak_mb() - before, 0.0)


def _memory(bench: Bench) -> tuple[str, str, bool]:
    network = Network(waxman(500, WAXMAN_ARCS[500], seed=1))
    flows = [problem.flow for problem in random_problems(network, 100, seed=3)]
    (before, growth), _ = in_fresh_process(_solve_growth_mb, network.topology, flows)
    bench.heading("Memory")
    bench.text(
        f"A fresh process holds {before:.0f} MB with Python, its libraries and the kernels loaded. Compiling the "
        f"500-node network and solving {len(flows)} flows with `auto` raises its peak RSS by {growth:.1f} MB."
    )
    return "A solve on 500 nodes adds under 100 MB to a warm process", f"{growth:.1f} MB", growth < 100
