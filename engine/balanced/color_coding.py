"""The method of Cappanera and Scutellà: a binary search on the spread, with colors to keep the paths disjoint.

It is exact with a color for each node. Three devices, alone or together, trade the proof for speed: fewer colors,
scaled costs, and giving up on a step that stalls.
"""

import math
import time

import numpy as np

from engine.balanced.colorful import FOUND, HEADER, NONE, Expanded, find_colorful
from engine.balanced.incumbent import Incumbent
from engine.balanced.layout import Layout
from engine.balanced.problem import BalancedProblem, Paths
from engine.balanced.start import NEGOTIATION_ROUNDS, Start, first_answer
from engine.kernels.arrays import Floats, Indices
from engine.run.deadline import Deadline
from engine.run.results import Reason
from engine.run.solver import Run

#: The cap on the dynamic program's table.
TABLE_BYTES = 256 * 2**20
DEFAULT_COLORINGS = 5
_STALLS_ALLOWED = 2


def solve_by_color_coding(best: Incumbent, start: Start, run: Run[Paths]) -> None:
    layout, problem = best.layout, best.layout.problem
    best.offer(first_answer(layout, start.flow, NEGOTIATION_ROUNDS, run.deadline))
    colors = min(problem.colors or layout.claim_count, layout.claim_count)
    all_distinct = colors == layout.claim_count
    search = _BinarySearch(best, run, exact=all_distinct and problem.epsilon is None)
    rng = np.random.default_rng(run.options.seed)
    for _ in range(1 if all_distinct else problem.colorings or DEFAULT_COLORINGS):
        if run.done:
            break
        # Exactly this many colors, each used about as often. The claim -1 reads the last place, and has no color.
        palette = np.append(rng.permutation(layout.claim_count) % max(colors, 1), -1).astype(np.int32)
        search.run(expand(layout, palette[layout.claim]))
    if best.paths is None and not run.deadline.expired:
        run.explain(Reason("heuristic_failed", "this variant of color coding found no paths; the exact one may"))


def scaled_costs(problem: BalancedProblem, cost: Floats) -> Floats:
    """Equation 1 of the paper: whole costs from 0 to n / ε, rounded up."""
    if problem.epsilon is None or not cost.any():
        return cost
    return np.ceil(cost * problem.network.node_count / (cost.max() * problem.epsilon))


def expand(layout: Layout, color: Indices) -> Expanded:
    problem = layout.problem
    cost, is_scaled = scaled_costs(problem, layout.cost), problem.epsilon is not None
    return Expanded(
        graph=layout.graph,
        length=np.array([np.where(np.isfinite(lane.length), cost, np.inf) for lane in layout.lanes]),
        sources=np.array(problem.sources, np.int64),
        targets=np.array(problem.targets, np.int64),
        ceiling=int(np.sort(cost)[-layout.hub :].sum() if is_scaled else layout.cost_ceiling),
        true_cost=layout.cost.astype(np.int64) * (is_scaled and problem.max_cost is not None),
        true_limit=int(layout.cost_ceiling),
        color=color,
        color_words=int(color.max()) // 64 + 1,
        node_words=0 if layout.by_node else layout.hub // 64 + 1,
    )


class _BinarySearch:
    def __init__(self, best: Incumbent, run: Run[Paths], exact: bool) -> None:
        self._best, self._layout, self._run, self._exact = best, best.layout, run, exact
        self._scaled = scaled_costs(self._layout.problem, self._layout.cost)

    def run(self, net: Expanded) -> None:
        """Search the spreads below the incumbent's, under one coloring."""
        stall_s = self._layout.problem.stall_s or math.inf
        table = _empty_table(net)
        low, high = 0, self._spread(self._best.paths) - 1 if self._best.paths else net.ceiling
        has_answer, stalls, waiting_since = self._best.paths is not None, 0, time.monotonic()
        while low <= high and stalls < _STALLS_ALLOWED and not self._run.done:
            spread = (low + high) // 2 if has_answer or stalls else high
            with self._run.deadline.within(waiting_since + stall_s - time.monotonic()) as step:
                outcome, paths = self._probe(net, spread, table, step)
            if outcome == FOUND:
                self._best.offer(paths)
                high, has_answer, waiting_since = self._spread(paths) - 1, True, time.monotonic()
            elif outcome == NONE:
                low = spread + 1
                if self._exact:
                    self._best.rule_out_below(math.inf if spread == net.ceiling else low)
            else:
                # Nothing is proved of the lower half, but the upper half is likelier to hold an answer.
                low = spread + 1 if spread < high else low
                stalls, waiting_since = stalls + 1, time.monotonic()

    def _probe(self, net: Expanded, spread: int, table: np.ndarray, deadline: Deadline) -> tuple[int, Paths]:
        trail = np.empty(int(net.color.max()) + 2 + 2 * len(net.sources), np.int32)
        outcome, size = find_colorful(net, spread, table, trail, deadline.flag)
        pieces = np.split(trail[:size], np.flatnonzero(trail[:size] >= self._layout.first_exit) + 1)
        return outcome, tuple(tuple(piece[:-1].tolist()) for piece in pieces[:-1])

    def _spread(self, paths: Paths) -> int:
        return int(np.ptp([self._scaled[list(path)].sum() for path in paths]))


def _empty_table(net: Expanded) -> np.ndarray:
    """A power of two of rows: as many as the cap allows, but fewer where the color sets are few."""
    width = HEADER + net.color_words + net.node_words + 1
    bits = min(int(math.log2(TABLE_BYTES // (8 * width))), 4 + int(net.color.max() + 1) // 2)
    return np.zeros((1 << bits, width), np.int64)
