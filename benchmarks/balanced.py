"""Balanced paths against the integer model and the paper's variants, and path queries against networkx."""

import itertools
import math
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.harness import Bench, in_fresh_process, median_and_worst, median_seconds, timed
from engine.balanced.layout import Layout
from engine.balanced.problem import BalancedProblem, Paths
from engine.balanced.solver import SOLVER
from engine.balanced.start import survey
from engine.kernels.shortest import shortest_tree
from engine.model.network import Network
from engine.model.samples import sample_names
from engine.paths import solver as queries
from engine.paths.problem import PathQuery
from engine.run.deadline import Deadline
from engine.run.results import Reason, Result
from engine.run.solver import Options
from tests.support.backbones import sndlib_documents, waxman

LIMIT_S = 10.0
VARIANT_LIMIT_S = 1.0
#: The five networks of the paper's Tables 1 and 2. Its janos-eu has the size of cost266.
PAPER_NETWORKS = ("cost266", "janos-us", "ta1", "janos-us-ca", "sun")


@dataclass(frozen=True)
class Outcome:
    proved: bool
    spread: float | None
    seconds: float


def run(bench: Bench) -> None:
    SOLVER.warm_up()
    queries.warm_up()
    _against_milp(bench)
    _paper_variants(bench)
    _large_pairs(bench)
    _memory(bench)
    _queries(bench)


def _cases(name: str, pairing: str) -> Iterator[BalancedProblem]:
    """Random distinct ends for ⌈log₂ n⌉ paths, less the draws that the survey shared by all methods refutes."""
    network = Network(sndlib_documents(name)[0])
    count, rng = math.ceil(math.log2(network.node_count)), random.Random(f"{name} {pairing}")
    for _ in range(2000):
        ends = rng.sample(range(network.node_count), 2 * count)
        problem = BalancedProblem(network, tuple(ends[:count]), tuple(ends[count:]), pairing, metric="weight")
        if not isinstance(survey(Layout(problem), Deadline(LIMIT_S)), Reason):
            yield problem


def _solve(problem: BalancedProblem, method: str, limit_s: float) -> Outcome:
    result = SOLVER.solve(problem, Options(method, limit_s))
    return Outcome(result.status in ("optimal", "infeasible"), result.objective, result.solve_time_s)


def _ms(outcomes: Sequence[Outcome]) -> str:
    return median_and_worst((1000 * outcome.seconds for outcome in outcomes), ",.0f")


def _against_milp(bench: Bench) -> None:
    bench.heading("`auto` against `milp`")
    bench.text(
        f"SNDlib's networks of up to 65 nodes, with weights up to 200 and ⌈log₂ n⌉ node-disjoint paths between random "
        f"distinct nodes, on one thread with a limit of {LIMIT_S:g} s. Draws that a cut refutes are left out. Each "
        "network gives one case with free pairing, one with fixed pairs that has an answer, and one that has none, "
        "where 200 draws hold such. Times are median/worst, with the tie-break and the price of balance."
    )
    names = ["polska", "janos-us"] if bench.quick else [name for name in sample_names() if name != "brain"]
    kinds: dict[str, list[tuple[Outcome, Outcome]]] = {"any": [], "fixed": [], "fixed, no answer": []}
    for name in names:
        for kind, problem in _one_of_each_kind(name).items():
            auto, milp = (_solve(problem, method, LIMIT_S) for method in ("auto", "milp"))
            if auto.proved and milp.proved and auto.spread != milp.spread:
                raise AssertionError(f"{name}, {kind}: auto proved {auto.spread} and milp {milp.spread}")
            kinds[kind].append((auto, milp))
    columns = ["Pairing", "Cases", "`auto` proved", "ms", "`milp` proved", "ms"]
    bench.table(columns, ([kind, len(pairs), *_summaries(pairs)] for kind, pairs in kinds.items() if pairs))
    both = [(auto, milp) for pairs in kinds.values() for auto, milp in pairs if auto.proved and milp.proved]
    ratios = [milp.seconds / auto.seconds for auto, milp in both]
    bench.text(
        f"On the {len(both)} that both proved, `milp` took {statistics.median(ratios):.1f} times as long as `auto` in "
        f"the median, and {min(ratios):.1f} times at the least."
    )


def _one_of_each_kind(name: str) -> dict[str, BalancedProblem]:
    """Most fixed pairs cross. Whether they do shows at the first answer, so sorting the draws takes little time."""
    chosen = dict(zip(["any"], _cases(name, "any"), strict=False))
    for problem in itertools.islice(_cases(name, "fixed"), 200):
        has_none = _first_answer(problem, LIMIT_S).status == "infeasible"
        chosen.setdefault("fixed, no answer" if has_none else "fixed", problem)
        if len(chosen) == 3:
            break
    return chosen


def _first_answer(problem: BalancedProblem, limit_s: float) -> Result[Paths]:
    deadline = Deadline(limit_s)
    return SOLVER.solve(
        problem, Options("auto", limit_s), lambda news: deadline.stop() if news.answer else None, deadline
    )


def _summaries(pairs: Sequence[tuple[Outcome, Outcome]]) -> list[object]:
    cells: list[object] = []
    for outcomes in zip(*pairs, strict=True):
        cells += [sum(one.proved for one in outcomes), _ms(outcomes)]
    return cells


def _paper_variants(bench: Bench) -> None:
    bench.heading("Exact, scaled and random colorings")
    names = PAPER_NETWORKS[1:2] if bench.quick else (*PAPER_NETWORKS, "germany50", "pioro40")
    cases = [case for name in names for kind, case in _one_of_each_kind(name).items() if kind != "fixed, no answer"]
    optima = [_solve(case, "auto", LIMIT_S).spread or 0.0 for case in cases]
    bench.text(
        f"The paper's comparison, on the {len(cases)} cases that have answers on {', '.join(names)}, with a limit "
        f"of {VARIANT_LIMIT_S:g} s. The excess is over `auto`'s spread. Colors are a share of the nodes that are not "
        "ends, with 5 colorings. The paper's exact method took from 43 s to over an hour on its ten hardest "
        "SNDlib cases, whose ends it does not give."
    )

    def row(title: str, share: float | None = None, **variant: Any) -> list[object]:
        outcomes = []
        for case in cases:
            colors = share and round(share * (case.network.node_count - 2 * case.count))
            varied = replace(case, colors=int(colors) if colors else None, **variant)
            outcomes.append(_solve(varied, "color_coding", VARIANT_LIMIT_S))
        excess = [
            (one.spread - best) / max(best, 1)
            for one, best in zip(outcomes, optima, strict=True)
            if one.spread is not None
        ]
        counts = [len(excess), excess.count(0), sum(one.proved for one in outcomes)]
        return [title, *counts, f"{statistics.mean(excess or [math.nan]):.1%}", _ms(outcomes)]

    rows = [partial(row, "exact"), partial(row, "`stall_s` 0.1", stall_s=0.1)]
    rows += [partial(row, f"`epsilon` {epsilon}", epsilon=epsilon) for epsilon in (1.5, 3, 10)]
    rows += [partial(row, f"{share:.0%} of the colors", share) for share in (0.8, 0.7)]
    bench.table(["Variant", "Answered", "Optimal", "Proved", "Mean excess", "ms"], (make() for make in rows))


def _large_pairs(bench: Bench) -> None:
    bench.heading("Large networks")
    runs = [_large_pair(arcs, seed) for arcs in (1800, 3000) for seed in range(1 if bench.quick else 5)]
    first, total, spread, price, proved = zip(*runs, strict=True)
    bench.text(
        f"Two node-disjoint paths on {len(runs)} Waxman networks of 750 nodes and 1,800 or 3,000 arcs, with a "
        f"continent's delays and a limit of 1 s. As median/worst: a first answer in {median_and_worst(first, '.1f')} "
        f"ms, the end in {median_and_worst(total, '.0f')} ms, a spread of {median_and_worst(spread)} ms, and a longest "
        f"path {median_and_worst(price, '.2f')} times `least_longest_cost`. In {sum(proved)} the tie-break was proved."
    )


def _continental(node_count: int, arc_count: int, seed: int) -> Network:
    topology, rng = waxman(node_count, arc_count, seed), random.Random(seed)
    links = [replace(one, delay_ms=round((one.delay_ms or 0) * rng.uniform(150, 250), 3)) for one in topology.links]
    return Network(topology.model_copy(update={"links": links}))


def _protected_pair(network: Network, seed: int, **fields: Any) -> BalancedProblem:
    rng = random.Random(seed)
    while True:
        source, target = rng.sample(range(network.node_count), 2)
        problem = BalancedProblem(network, (source, source), (target, target), **fields)
        if not isinstance(survey(Layout(problem), Deadline(LIMIT_S)), Reason):
            return problem


def _large_pair(arc_count: int, seed: int) -> list[Any]:
    problem, news = _protected_pair(_continental(750, arc_count, seed), seed), list[Result[Paths]]()
    result = SOLVER.solve(problem, Options("auto", 1.0), news.append)
    report = SOLVER.report(problem, Options(), result)
    first_s = next(one.solve_time_s for one in news if one.answer)
    price = report["longest_cost"] / report["least_longest_cost"]
    return [1000 * first_s, 1000 * result.solve_time_s, result.objective, price, report["tie_break_proved"]]


def _queries(bench: Bench) -> None:
    bench.heading("Path queries on 1,000 nodes")
    bench.text(
        "Random pairs on a Waxman network of 4,000 arcs, by weight. *Constrained* asks for 500 Mbit/s and a delay "
        "within 1.2 times the least. Our times run from checking the query to checking its answer, without HTTP. "
        "networkx's is `dijkstra_path`, with no constraint, on a graph built beforehand."
    )
    network, rng = _continental(1000, 4000, 0), random.Random(0)
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        zip(network.graph.tail.tolist(), network.graph.head.tolist(), network.weight.tolist(), strict=True)
    )
    delay = np.where(network.reservable >= 500, network.delay, np.inf)
    kinds: dict[str, dict[str, Any]] = {
        "constrained": {}, "10 cheapest, constrained": {"count": 10},
        "2 node-disjoint": {"count": 2, "disjoint": "node", "max_delay_ms": None},
        "2 link-disjoint, constrained": {"count": 2, "disjoint": "link"},
    }  # fmt: skip
    seconds: dict[str, list[float]] = {kind: [] for kind in ("networkx", *kinds)}
    proved = dict.fromkeys(kinds, 0)
    for _ in range(20 if bench.quick else 100):
        source, target = rng.sample(range(network.node_count), 2)
        least = float(shortest_tree(network.graph, delay, source, target)[0][target])
        fields = {"bandwidth_mbps": 500, "max_delay_ms": 1.2 * least if least < math.inf else None}
        seconds["networkx"].append(median_seconds(partial(nx.dijkstra_path, graph, source, target), 3))
        for kind, extra in kinds.items():
            ask = partial(_ask, network, source, target, fields | extra)
            is_proved, once = timed(ask)
            seconds[kind].append(median_seconds(ask, 3) if once < 0.05 else once)
            proved[kind] += is_proved
    rows = ([kind, proved.get(kind), median_and_worst(1000 * one for one in times)] for kind, times in seconds.items())
    bench.table(["Query", f"Proved, of {len(seconds['networkx'])}", "ms"], rows)


def _ask(network: Network, source: int, target: int, fields: dict[str, Any]) -> bool:
    query = PathQuery(network, network.node_ids[source], network.node_ids[target], **fields)
    return queries.find_paths(query, Deadline(1.0)).status in ("optimal", "infeasible")


def _memory(bench: Bench) -> None:
    limit_s = 1.0 if bench.quick else 8.0
    peaks = ", ".join(f"`{one}` {in_fresh_process(_hard_job, one, limit_s)[1]:.0f}" for one in SOLVER.methods)
    bench.text(f"Peak MB of a fresh process that seeks 8 link-disjoint paths on 750 nodes for {limit_s:g} s: {peaks}.")


def _hard_job(method: str, limit_s: float) -> None:
    ends = random.Random(0).sample(range(750), 16)
    problem = BalancedProblem(_continental(750, 3000, 0), tuple(ends[:8]), tuple(ends[8:]), "any", "link")
    SOLVER.warm_up()
    SOLVER.solve(problem, Options(method, limit_s))
