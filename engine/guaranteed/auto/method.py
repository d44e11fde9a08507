"""Branch and bound on the least rate of the path.

An interval that its bound does not prune has its remaining paths listed. If they are too many, it is split, and both
halves inherit the arcs that were left. Where the gap is the dual's own, which no split closes, the listing is tried
again for longer.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.guaranteed.admission import admit
from engine.guaranteed.auto.bounding import best_bound, narrow
from engine.guaranteed.auto.incumbent import COST, CUTOFF, HOPS, PRICE, Incumbent, consider
from engine.guaranteed.auto.listing import list_paths
from engine.guaranteed.lagrange import relax
from engine.guaranteed.model import LENIENCY, Model, build_model
from engine.guaranteed.problem import GuaranteedProblem, RatedPath
from engine.guaranteed.rates import price_path
from engine.kernels.arrays import Floats, Graph, Indices
from engine.kernels.compiled import is_raised, kernel
from engine.run.solver import Run

# Costs this close, relatively, count as a tie.
_TIE = 1e-7
_STEPS_AN_ARC = 8
# An interval is split only while its width may account for this share of its gap.
_WORTH_SPLITTING = 0.25
# With more intervals waiting, the search goes depth first, which bounds its memory.
_MOST_WAITING = 128


class Interval(NamedTuple):
    """A range of the least rate, with what is known of it."""

    low: float
    high: float
    bound: float
    price: float
    #: Scales the steps that listing its paths may take.
    patience: float
    graph: Graph


@kernel
def _take(waiting: list[Interval]) -> Interval:
    """Remove the interval of the lowest bound."""
    chosen = len(waiting) - 1
    for place in range(chosen - 1 if chosen < _MOST_WAITING else -1, -1, -1):
        if waiting[place].bound < waiting[chosen].bound:
            chosen = place
    # Numba's `pop(index)` miscounts references to arrays, so only the last item is ever popped.
    waiting[chosen], waiting[-1] = waiting[-1], waiting[chosen]
    return waiting.pop()


@kernel
def _explore(
    model: Model, best: Incumbent, interval: Interval, high: float, waiting: list[Interval], flag: Any
) -> None:
    """Settle an interval, cut off at `high`, or put back what is left of it."""
    low, patience, spare = interval.low, interval.patience, model.deadline * LENIENCY - model.burst / high
    bound, price = best_bound(model, interval.graph, best, low, spare, interval.price)
    bound = max(bound, interval.bound)
    if bound >= best.facts[CUTOFF]:
        return
    guide = narrow(model, interval.graph, best.facts[CUTOFF], low, spare, price)
    if list_paths(model, guide, best, patience * _STEPS_AN_ARC * (len(guide.graph.out_arcs) + 32), flag):
        return
    undercharged = max(price, best.facts[PRICE]) * (model.burst / low - model.burst / high)
    middle = math.sqrt(low * high)
    if low < middle < high and undercharged > _WORTH_SPLITTING * (best.facts[COST] - bound):
        waiting.append(Interval(middle, high, bound, price, patience, guide.graph))
        waiting.append(Interval(low, middle, bound, price, patience, guide.graph))
    else:
        waiting.append(Interval(low, high, bound, price, 4 * patience, guide.graph))


@kernel
def _branch(model: Model, best: Incumbent, low: float, per_mbps: float, flag: Any) -> tuple[float, int]:
    """Search every least rate from `low` up. Returns the bound that was proved, and the number of intervals."""
    high = low
    if model.burst > 0:
        for room in model.room:
            high = max(high, room)
    waiting, searched = [Interval(low, high, low * per_mbps, best.facts[PRICE], 1.0, model.graph)], 0
    while len(waiting) and not is_raised(flag):
        interval = _take(waiting)
        if max(interval.bound, interval.low * per_mbps) < best.facts[CUTOFF]:
            _explore(model, best, interval, min(interval.high, best.facts[COST] / per_mbps), waiting, flag)
            searched += 1
    proved = best.facts[CUTOFF]
    for interval in waiting:
        proved = min(proved, interval.bound)
    return proved, searched


@kernel
def _search(model: Model, start: Indices, floor: float, gap: float, flag: Any) -> tuple[Indices, Floats, float, int]:
    best = Incumbent(np.empty(len(model.graph.out_start), np.int32), np.full(PRICE + 1, np.inf), gap)
    consider(model, best, start)
    cheapest = relax(model, model.graph, 0.0, floor)
    consider(model, best, cheapest[0])
    bound, searched = _branch(model, best, floor, cheapest[1] / floor, flag)
    path = best.arcs[: int(best.facts[HOPS])]
    return path, price_path(model, path)[1], bound, searched


def solve_auto(problem: GuaranteedProblem, run: Run[RatedPath]) -> None:
    model = build_model(problem)
    if admitted := admit(problem.flow, model, run):
        # A hair inside the gap that was asked for, so that rounding cannot leave the result outside it.
        gap = max(run.options.gap - _TIE, _TIE)
        path, rates, bound, searched = _search(model, admitted.path, admitted.floor, gap, run.deadline.flag)
        run.note(iterations=searched)
        run.offer(RatedPath(tuple(path.tolist()), tuple(rates.tolist())))
        run.raise_bound(bound)
