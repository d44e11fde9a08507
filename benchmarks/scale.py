"""Weights and what-if at real size: REPETITA's networks, and random ones of up to 1,000 nodes."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Bench, in_fresh_process, median_seconds, timed, verdict
from benchmarks.search import Watched, gravity_case
from engine.formats.reading import read_demands, read_topology
from engine.forwarding.evaluate import evaluate, warm_up
from engine.model.demands import Traffic
from engine.model.network import Network
from engine.run.solver import Options
from engine.weights.problem import WeightsProblem
from engine.weights.solver import SOLVER
from engine.whatif import solver as failures
from engine.whatif.problem import FailuresProblem
from tests.support.plain_forwarding import forward_plainly

# For each network: the optimum of the multi-commodity LP, what REPETITA's TabuIGPWO reached with ECMP in one run of
# 30 s, and the targets for `ecmp` and `single_path`.
REPETITA = {
    "Geant2012": (0.899994, 1.0208, 0.91, 0.91),
    "Uninett2010": (0.899835, 0.8998, 0.901, 0.901),
    "rf3967": (0.67879, 0.956, 0.713, 0.73),
    "rf1755": (0.760689, 1.2014, 0.8, 0.83),
    "rf1221": (0.858774, 1.1152, 0.863, 0.863),
    "rf6461": (0.698204, 1.6879, 0.735, 0.775),
    "rf1239": (0.768049, None, 0.79, 0.79),
}
# A third of what the targets allow, to keep the benchmark short.
REPETITA_S = 10
#: Nodes, demands and seconds.
SIZES = [(100, 9900, 5), (200, 39_800, 5), (500, 100_000, 10), (1000, 200_000, 30)]


def load_repetita(folder: Path, name: str) -> tuple[Network, Traffic]:
    topology = read_topology(next(folder.glob(f"{name}*.graph")).read_bytes()).topology
    network = Network(topology)
    return network, Traffic(network, read_demands(next(folder.glob(f"{name}*.demands")).read_bytes(), topology).demands)


def _repetita_rows(bench: Bench, folder: Path) -> Iterator[list[object]]:
    for name, (optimum, tabu, *targets) in list(REPETITA.items())[: 1 if bench.quick else None]:
        network, traffic = load_repetita(folder, name)
        today = evaluate(network, traffic, network.weight)["max_utilization"]
        cells = []
        for forwarding, target in zip(("ecmp", "single_path"), targets, strict=True):
            problem = WeightsProblem(network, (traffic,), forwarding)
            solve = Watched(problem, 1 if bench.quick else REPETITA_S, bench.threads)
            met = solve.objective <= target and (solve.result.lower_bound or 0.0) >= 0.95 * optimum
            cells.append(f"{solve.objective:.4f} ({f'{solve.reached(target):.2g}' if met else verdict(met)})")
        yield [name, network.node_count, len(traffic), today, tabu, optimum, *cells]


def _solve_alone(case: Path | tuple[int, int], seconds: float, threads: int) -> list[float | None]:
    """In a process of its own: today's utilization, ours, the bound, and the times to answer, improve and report."""
    SOLVER.warm_up()
    network, traffic = load_repetita(case, "rf1239") if isinstance(case, Path) else gravity_case(*case)
    problem = WeightsProblem(network, (traffic,))
    solve = Watched(problem, seconds, threads)
    report, report_s = timed(lambda: SOLVER.report(problem, solve.options, solve.result))
    today = evaluate(network, traffic, network.weight)["max_utilization"]
    times = [solve.reached(), solve.reached(today * (1 - 1e-6)), report["solve_time_s"], report_s]
    return [today, solve.objective, report["lower_bound"], *times]


def _growth_rows(bench: Bench, folder: Path | None) -> Iterator[list[object]]:
    for nodes, demands, seconds in [(100, 9900, 1)] if bench.quick else SIZES:
        figures, memory_mb = in_fresh_process(_solve_alone, (nodes, demands), seconds, bench.threads)
        met = verdict(figures[4] is not None and memory_mb < 2000) if nodes == 1000 else None
        yield ["Waxman", nodes, demands, *figures, memory_mb, met]
    if folder and not bench.quick:
        figures, memory_mb = in_fresh_process(_solve_alone, folder, REPETITA_S, bench.threads)
        yield ["rf1239", 315, 95_750, *figures, memory_mb, verdict(memory_mb < 1000)]


def _what_if_row(bench: Bench, name: str, network: Network, traffic: Traffic) -> list[object]:
    ours = median_seconds(lambda: evaluate(network, traffic, network.weight), 9)
    plain = median_seconds(lambda: forward_plainly(network, traffic, network.weight), 5)
    problem = FailuresProblem(network, traffic, "links", network.weight)
    result = failures.SOLVER.solve(problem, Options(time_limit_s=60, threads=bench.threads))
    met = verdict(plain >= 50 * ours and result.answer is not None and result.solve_time_s < 10)
    return [
        name,
        len(traffic),
        1000 * ours,
        1000 * plain,
        plain / ours,
        len(problem.failures),
        result.solve_time_s,
        met,
    ]


def _what_if_rows(bench: Bench, folder: Path | None) -> Iterator[list[object]]:
    yield _what_if_row(bench, "Waxman, 300 nodes", *gravity_case(300, 20_000 if bench.quick else 89_700))
    if folder:
        yield _what_if_row(bench, "rf1239", *load_repetita(folder, "rf1239"))


def run(bench: Bench) -> None:
    SOLVER.warm_up()
    failures.SOLVER.warm_up()
    warm_up()
    folder = bench.repetita
    bench.heading("REPETITA's networks")
    if folder:
        bench.text(
            f"Method `search`, {bench.threads} threads, {REPETITA_S} s; in brackets, the seconds to a target "
            "up to 11% over the LP's bound. *Tabu* is one run of REPETITA's ECMP search, 30 s on one core elsewhere."
        )
        columns = ["Network", "Nodes", "Demands", "Today", "Tabu", "LP", "`ecmp`", "`single_path`"]
        bench.table(columns, _repetita_rows(bench, folder))
    else:
        bench.text("The rows on REPETITA's networks were skipped: no folder with their files was given.")
    bench.heading("Growth of time and memory")
    bench.text(
        "`single_path`, each in a new process, whose memory includes the interpreter, the input and the report. The "
        "random networks have 6 arcs a node and gravity traffic. Targets: on 1,000 nodes, better than today within "
        "60 s and 2 GB; rf1239 under 1 GB."
    )
    columns = [
        "Network",
        "Nodes",
        "Demands",
        "Today",
        "Utilization",
        "Lower bound",
        "First answer, s",
        "Beats today, s",
    ]
    bench.table([*columns, "Solve, s", "Report, s", "Memory, MB", "Target"], _growth_rows(bench, folder))
    bench.heading("What-if")
    bench.text(
        "`evaluate`, from demands to the reply's fields, against the same forwarding on networkx; then the `failures` "
        "job over all links, with its check. Targets: 50 times as fast, and all failures within 10 s."
    )
    columns = ["Network", "Demands", "Evaluate, ms", "networkx, ms", "Ratio", "Failures", "All failures, s", "Targets"]
    bench.table(columns, _what_if_rows(bench, folder))
