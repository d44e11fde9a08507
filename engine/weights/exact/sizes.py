"""What each method accepts, decided before any model is built. The API process imports this: it loads no solver."""

import numpy as np

from engine.errors import InputError, some
from engine.weights.exact.tree.decomposition import eliminate
from engine.weights.problem import WeightsProblem

#: Pairs times arcs, for the master of `two_phase`. With the next two, a job stays under 2 GB.
MOST_MASTER_LITERALS = 150_000
#: The master's clauses on routes that meet grow with the square of the arcs.
MOST_MASTER_ARCS = 600
MOST_COMPACT_ENTRIES = 1_200_000
#: Pairs times arcs, for the tables that every exact method keeps.
MOST_TABLE_ENTRIES = 5_000_000
MOST_NODES = 2000
#: `tree_dp` takes decompositions up to this width, and this product of width and free pairs.
MOST_WIDTH, MOST_WIDTH_TIMES_PAIRS = 5, 16
MOST_TREE_DP_NODES = 500

EXACT_METHODS = ("two_phase", "milp", "iterative", "tree_dp")


def require_method(problem: WeightsProblem, method: str) -> None:
    """Refuse a problem that the method cannot honour, or cannot hold."""
    if method not in EXACT_METHODS:
        return
    unsupported = (
        ("forwarding", not problem.single_path, "is for single_path forwarding"),
        ("survive", problem.survive is not None, "does not model failures"),
        ("max_changes", problem.max_changes is not None and method != "milp", "cannot limit changes"),
    )
    for field, asked, complaint in unsupported:
        if asked:
            raise InputError.at(f"/{field}", f"method {method} {complaint}; use auto or search")
    if len(problem.special_nodes):
        names = some(problem.network.node_ids[node] for node in problem.special_nodes)
        detail = f"method {method} models neither LANs nor routers without transit ({names}); use auto or search"
        raise InputError.at("/method", detail)
    if excess := _excess(problem, method):
        other = "two_phase" if master_fits(problem) and problem.max_changes is None else "search"
        raise InputError.at("/method", f"{excess}; use auto or {other}", "problem_too_large")


def pair_ends(problem: WeightsProblem, free_only: bool = False) -> np.ndarray:
    """A row for each source and target that some demand joins, or that only demands without a pin join."""
    nodes = max(1, problem.network.node_count)
    keys = [traffic.source.astype(np.int64) * nodes + traffic.target for traffic in problem.matrices]
    pinned = [key[pin] for key, traffic in zip(keys, problem.matrices, strict=True) for pin in traffic.pins]
    return np.column_stack(np.divmod(np.setdiff1d(np.concatenate(keys), pinned if free_only else []), nodes))


def master_fits(problem: WeightsProblem) -> bool:
    arcs = problem.network.arc_count
    literals = len(pair_ends(problem)) * arcs
    small = arcs <= MOST_MASTER_ARCS and problem.network.node_count <= MOST_NODES
    return small and literals * max(1, len(problem.matrices) / 8) <= MOST_MASTER_LITERALS


def compact_entries(problem: WeightsProblem, ends: np.ndarray) -> int:
    """About how many coefficients the compact model has, with these pairs free."""
    network = problem.network
    leaving, entering = np.diff(network.graph.out_start).astype(float), np.diff(network.graph.in_start).astype(float)
    arcs, turns = network.arc_count, float(leaving @ entering)
    each_pair = (8 + len(problem.matrices)) * arcs + 2 * (turns + arcs) * ("precedence" in problem.inequalities)
    entries = len(ends) * each_pair + len(problem.destinations) * (9 * arcs + leaving @ leaving)
    for shared in ends.T if "subpath" in problem.inequalities else ():
        entries += 3 * arcs * (np.bincount(shared)[shared] - 1).sum()
    return int(entries)


def most_free_pairs(problem: WeightsProblem) -> int:
    """How many pairs a round of `iterative` can free, even if they share their ends as far as they can."""
    ends = pair_ends(problem)
    count = len(ends)
    while count and compact_entries(problem, ends[:count]) > MOST_COMPACT_ENTRIES / 2:
        count = count * 3 // 4
    return count


def _excess(problem: WeightsProblem, method: str) -> str | None:
    free, arcs, nodes = pair_ends(problem, free_only=True), problem.network.arc_count, problem.network.node_count
    if method == "tree_dp" and (excess := _tree_excess(problem, len(free))):
        return excess
    if len(pair_ends(problem)) * max(arcs, nodes) > MOST_TABLE_ENTRIES or nodes > MOST_NODES:
        return f"method {method} takes up to {MOST_NODES:,} nodes and {MOST_TABLE_ENTRIES:,} node pairs times arcs"
    if method == "two_phase" and not master_fits(problem):
        return (
            f"method {method} takes up to {MOST_MASTER_ARCS} arcs and {MOST_MASTER_LITERALS:,} node pairs times arcs "
            f"(fewer with over 8 demand sets), and this has {len(pair_ends(problem)):,} pairs and {arcs:,} arcs"
        )
    entries = compact_entries(problem, free if method == "milp" else free[:1])
    if method in ("milp", "iterative") and entries > MOST_COMPACT_ENTRIES / (1 if method == "milp" else 2):
        return f"the model of method {method} would have about {entries:,} coefficients, which is too many"
    return None


def _tree_excess(problem: WeightsProblem, free: int) -> str | None:
    if problem.network.node_count > MOST_TREE_DP_NODES:
        return f"method tree_dp takes up to {MOST_TREE_DP_NODES} nodes"
    bags = eliminate(problem.network.graph, MOST_WIDTH)
    if bags is None:
        return f"method tree_dp found no tree decomposition of this network within its limit of width {MOST_WIDTH}"
    width = max(map(len, bags.values()), default=0)
    if max(1, width) * free > MOST_WIDTH_TIMES_PAIRS:
        most = MOST_WIDTH_TIMES_PAIRS // max(1, width)
        return f"at width {width}, method tree_dp takes {most} node pairs without pinned_links, and this has {free}"
    return None
