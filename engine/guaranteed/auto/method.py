"""Branch and bound on the least rate of the path.

An interval that its bound does not prune has its remaining paths listed. If they are too many, it is split, and both
halves inherit the arcs that were left.
"""

import math
from typing import Any

import numpy as np

from engine.arrays import Floats, Indices
from engine.compiled import is_raised, kernel
from engine.guaranteed.admission import admit
from engine.guaranteed.auto.bounding import best_bound, narrow
from engine.guaranteed.auto.incumbent import COST, CUTOFF, HOPS, LEAST_RATE, PRICE, Incumbent, consider
from engine.guaranteed.auto.listing import list_paths
from engine.guaranteed.lagrange import relax
from engine.guaranteed.model import LENIENCY, Model, build_model
from engine.guaranteed.problem import GuaranteedProblem, RatedPath
from engine.guaranteed.rates import price_path
from engine.solver import Run

# Costs this close, relatively, count as a tie.
_TIE = 1e-9
_STEPS_AN_ARC = 8
# Splitting an interval this narrow would gain less than the tolerance of optimality.
_NARROWEST = 1 + 1e-6


@kernel
def _branch(model: Model, best: Incumbent, low: float, per_mbps: float, flag: Any) -> tuple[float, int]:
    """Search every least rate from `low` up. Returns the bound that was proved, and the number of intervals."""
    high = low
    if model.burst > 0:
        for room in model.room:
            high = max(high, room)
    waiting, searched = [(low, high, low * per_mbps, best.facts[PRICE], 1.0, model.graph)], 0
    while len(waiting) and not is_raised(flag):
        low, high, inherited, price, patience, graph = waiting.pop()
        if max(inherited, low * per_mbps) >= best.facts[CUTOFF]:
            continue
        searched += 1
        high = min(high, best.facts[COST] / per_mbps)
        spare = model.deadline * LENIENCY - model.burst / high
        bound, price = best_bound(model, graph, best, low, spare, price)
        bound, cutoff = max(bound, inherited), best.facts[CUTOFF]
        if bound >= cutoff:
            continue
        # Where the last split hardly raised the bound, the gap is the dual's, and only listing will close it.
        if searched > 1 and cutoff - bound > 0.75 * (cutoff - inherited):
            patience *= 4
        guide = narrow(model, graph, cutoff, low, spare, price)
        steps = patience * _STEPS_AN_ARC * (len(guide.graph.out_arcs) + 32) if high > low * _NARROWEST else np.inf
        if not list_paths(model, guide, best, steps, flag):
            middle = math.sqrt(low * high)
            halves = ((low, middle), (middle, high))
            first = int(best.facts[LEAST_RATE] > middle)
            for half in (halves[1 - first], halves[first]):
                waiting.append((half[0], half[1], bound, price, patience, guide.graph))
    proved = best.facts[CUTOFF]
    for interval in waiting:
        proved = min(proved, interval[2])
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
