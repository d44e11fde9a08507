"""The `iterative` method, Algorithm 1: from a first routing, reroute the demands on the busiest arc again and again."""

import itertools
import time
from typing import Any

import numpy as np

from engine.kernels.arrays import Floats, Integers
from engine.run.deadline import Deadline
from engine.run.programs import SCIP, solve_program
from engine.run.solver import Run
from engine.weights.bounds import raise_bounds
from engine.weights.exact.compact import CompactModel, WeightScale
from engine.weights.exact.milp import utilization_unit, weigh_or_forbid
from engine.weights.exact.pairs import Pairs, Routing
from engine.weights.exact.sizes import master_fits, most_free_pairs
from engine.weights.exact.spanning_tree import tree_routing
from engine.weights.exact.steps import begin, least_delay_routing, todays_routing, weigh
from engine.weights.exact.two_phase import TwoPhase
from engine.weights.problem import WeightsProblem

# A round must lower the arc by this much, relatively: less is within SCIP's tolerance.
_GAIN = 1e-5


def solve_iterative(problem: WeightsProblem, run: Run[Integers]) -> None:
    if (pairs := begin(problem, run, "iterative")) is None:
        return
    started = time.monotonic()
    with run.deadline.within(run.deadline.remaining_s / 10) as phase:
        raise_bounds(problem, run, phase)
    if (begun := _start(pairs, run)) is None:
        return
    (start, routing), rounds = begun, list[dict[str, Any]]()

    def report(arc: int | None, freed: int) -> None:
        busiest = None if arc is None else problem.network.describe_arc(arc)
        facts = {
            "freed_arc": busiest,
            "free_demands": freed,
            "max_utilization": float(pairs.utilization(routing).max()),
        }
        rounds.append({"round": len(rounds), **facts, "elapsed_s": time.monotonic() - started})
        run.note(start=start, rounds=list(rounds))

    report(None, 0)
    most = min(problem.max_free_demands or len(pairs), most_free_pairs(problem))
    for _ in itertools.count() if problem.iterations is None else range(problem.iterations):
        if run.done:
            return
        arc = int(pairs.utilization(routing).argmax())
        free = _choose(pairs, routing, arc, most)
        is_last = len(rounds) == problem.iterations
        with run.deadline.within(run.deadline.remaining_s * (0.98 if is_last else 0.3)) as phase:
            better, finished = _reroute(pairs, run, routing, arc, free, phase)
        routing = better or routing
        report(arc, len(free))
        if not better:
            if finished:
                return
            most = len(free) * 2 // 3  # Too many for the time there is.


def _start(pairs: Pairs, run: Run[Integers]) -> tuple[str, Routing] | None:
    """Offer a first answer, and name its kind. There may be answers though no tree meets the bounds."""

    def tree(pairs: Pairs) -> Routing | None:
        with run.deadline.within(run.deadline.remaining_s / 5) as phase:
            return tree_routing(pairs, phase)

    starts = {"today": todays_routing, "spanning_tree": tree, "least_delay": least_delay_routing}
    for name in itertools.dropwhile(lambda name: name != pairs.problem.start, starts):
        if (routing := starts[name](pairs)) and isinstance(weigh(pairs, run, routing, run.deadline), np.ndarray):
            return name, routing
    if master_fits(pairs.problem):
        TwoPhase(pairs, run).decide(np.inf, run.deadline)
    return None if run.best is None else ("any_routing", pairs.routing(run.best))


def _choose(pairs: Pairs, routing: Routing, arc: int, most: int) -> set[int]:
    """The pairs on an arc, or those that carry most for their number.

    A path cannot move while a longer one that contains it stays, so each is freed with all that contain it.
    """
    crossing = {pair: set(path) for pair, path in routing.items() if arc in path}
    groups = [{other for other in crossing if path <= crossing[other]} for path in crossing.values()]
    groups = [group for group in groups if group.isdisjoint(pairs.pins)]
    volume, free = pairs.volume.max(axis=1).tolist(), set[int]()
    while groups := [group - free for group in groups if len(free) < len(group | free) <= most]:
        free |= max(groups, key=lambda group: sum(volume[pair] for pair in group) / len(group))
    return free


def _reroute(
    pairs: Pairs, run: Run[Integers], routing: Routing, arc: int, free: set[int], deadline: Deadline
) -> tuple[Routing | None, bool]:
    """A routing that moves only the free pairs and relieves the arc, if any; and whether the model was solved."""
    if not free:
        return None, True
    fixed = {pair: path for pair, path in routing.items() if pair not in free}
    used, model = pairs.utilization(routing), CompactModel(pairs, fixed)
    level = used[arc] * (1 - _GAIN)
    # Other arcs may be as busy without the free pairs. They wait for their own round, and gain no traffic in this one.
    waiting = (pairs.utilization(fixed) > level) & (np.arange(len(used)) != arc)
    model.counted &= ~waiting
    model.allowed &= ~waiting
    # The paper's big-M, arcs times demands, finds answers but may cut off better ones.
    big_m, unit = float(pairs.network.arc_count * len(pairs)), utilization_unit(pairs)
    scale = WeightScale(min(big_m, pairs.limits.max_weight), big_m)
    while not deadline.expired:
        with deadline.within(0.95 * deadline.remaining_s) as phase:
            solution = solve_program(model.program(scale, unit, (0, level / unit)), phase, SCIP)
        if solution.values is None:
            return None, solution.infeasible
        # SCIP's weights are real and hold only within its tolerances, so integer ones are fitted to its paths.
        if weigh_or_forbid(model, found := model.routing(solution.values), run, run.deadline):
            return (found if _descending(pairs.utilization(found)) < _descending(used) else None), True
    return None, False


def _descending(used: Floats) -> list[float]:
    return np.sort(used)[::-1].tolist()
