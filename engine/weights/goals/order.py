"""Solve for each goal in turn, with a method for the first."""

import contextlib
from dataclasses import replace

import numpy as np

from engine.errors import CheckFailed
from engine.kernels.arrays import Integers
from engine.run.deadline import Deadline
from engine.run.results import Status
from engine.run.solver import Run
from engine.weights.exact.sizes import EXACT_METHODS, require_method
from engine.weights.goals.blocks import split
from engine.weights.goals.levels import level_blocks
from engine.weights.goals.peak import Method, Peak, shares
from engine.weights.goals.refinement import UNLIMITED, Refinement
from engine.weights.problem import WeightsProblem
from engine.weights.reasons import find_infeasibility
from engine.weights.today import stretch_as_delay_bounds, without_resting_arcs

# The most of the time that is kept for the later goals; less beside a method that was asked for by name.
_LATER_SHARE, _LATER_SHARE_IF_NAMED = 0.45, 0.1
# They need no more than this many seconds times the square of the arcs, and are never left less than the second.
_LATER_S, _LEAST_LATER_S = 1 / 700, 0.5
# Routers split by a hash of each flow, which errs by far more than the first. Few matrices are known to the second.
_TOLERANCE = {"ecmp": 1e-3, "single_path": 1e-4}
# Where the later goals are short of time, the first ends within this share of the tolerance from its bound.
_NEAR = 0.25
# The share of a part's time in which it tries to win back what the tolerance gave up.
_STRICT_SHARE = 0.15
_UNFINISHED = "the job ended before each change was shown to be needed: give it a longer time_limit_s"


def in_order(method: Method, problem: WeightsProblem, run: Run[Integers]) -> None:
    require_method(problem, run.options.method)
    ruled = stretch_as_delay_bounds(problem)
    intact = without_resting_arcs(ruled)
    ruled = ruled if problem.survive else intact
    if reason := find_infeasibility(intact) or (find_infeasibility(ruled) if ruled.has_no_choice else None):
        run.prove_infeasible(reason)
        return
    named = run.options.method in EXACT_METHODS
    if problem.has_no_choice or not len(problem.destinations):
        run.note(each_change_needed=True, method_objective=run.offer(_idle_weights(problem)))
        run.raise_bound(run.objective or 0.0)
        return
    run.note(warnings=[_UNFINISHED], each_change_needed=False)
    if not problem.single_path:  # Otherwise today's ties nearly always fail the check.
        with contextlib.suppress(CheckFailed):
            run.offer(problem.nearest_to_today)
    peak, time_s = Peak(ruled, split(ruled), run), run.deadline.remaining_s
    needed_s = _LEAST_LATER_S + _LATER_S * sum(len(part.arcs) ** 2 for part in peak.parts)
    kept_s = min(needed_s, time_s * (_LATER_SHARE_IF_NAMED if named else _LATER_SHARE))
    is_short = kept_s < needed_s and not problem.single_path
    peak.lower(method, named, time_s - kept_s, _NEAR * _tolerance(problem, run, named) if is_short else 0.0)
    if run.best is None:
        run.note(warnings=[], each_change_needed=None)
        return
    run.note(method_objective=run.objective)
    if _later_goals(ruled, peak, run, _tolerance(problem, run, named)):
        run.note(warnings=[], each_change_needed=True)


def _idle_weights(problem: WeightsProblem) -> Integers:
    """For arcs whose weight moves no traffic."""
    wants_small = problem.prefer == "small_weights" and not problem.limits_changes
    return problem.limits.low if wants_small else problem.nearest_to_today


def _tolerance(problem: WeightsProblem, run: Run[Integers], named: bool) -> float:
    """The last thousandth of the utilization can take more changes than all the rest."""
    if problem.utilization_tolerance is not None:
        return problem.utilization_tolerance
    result, asked = run.result(), run.options.gap
    if named or problem.prefer != "few_changes" or (problem.single_path and result.status is Status.OPTIMAL):
        return 0.0
    # A gap that was asked for and reached is kept.
    spare = asked - (result.gap or 0.0)
    return min(_TOLERANCE[problem.forwarding], spare if asked > 0 and spare >= 0 else 1.0)


def _later_goals(problem: WeightsProblem, peak: Peak, run: Run[Integers], tolerance: float) -> bool:
    """Part by part, level its blocks and then serve the preference. Returns whether each change is known as needed."""
    assert run.best is not None and run.objective is not None
    target = problem.target_utilization
    floor = min(1.0, run.objective) if target is None else target
    weights, finished = _idle_weights(problem).copy(), True
    for part in peak.parts:
        weights[part.arcs] = run.best[part.arcs]
    # The checker cannot be interrupted, and has the last word.
    with run.deadline.within(run.deadline.remaining_s - min(2.5 * peak.check_s, run.deadline.remaining_s / 2)) as rest:
        for part, share in zip(peak.parts, shares(peak.parts), strict=True):
            if rest.expired:
                finished = False
                break
            with rest.within(share * rest.remaining_s) as turn:
                weights[part.arcs], needed = _settle(part.problem, weights[part.arcs], floor, tolerance, run, turn)
            finished &= needed
    if not np.array_equal(weights, run.best):
        run.offer(weights, even_if_worse=True)
    return finished


def _settle(
    problem: WeightsProblem, weights: Integers, floor: float, tolerance: float, run: Run[Integers], deadline: Deadline
) -> tuple[Integers, bool]:
    if problem.has_no_choice:
        return weights, True
    with deadline.within(0.6 * deadline.remaining_s) as phase:
        weights, ceiling = level_blocks(problem, weights, floor, replace(run.options, gap=0.0), phase)
    ceiling = np.where(ceiling > 0, ceiling, 1.0)
    # The tolerance takes no arc past its capacity or the target.
    walls = (np.where(ceiling <= wall, wall, np.inf) for wall in (1.0, problem.target_utilization or 0.0))
    loose = np.minimum.reduce([np.minimum(ceiling * (1 + tolerance), UNLIMITED), *walls])
    if np.array_equal(loose, ceiling):
        return Refinement(problem, ceiling, run).refine(weights, deadline)
    with deadline.within((1 - _STRICT_SHARE) * deadline.remaining_s) as phase:
        fewest, needed = Refinement(problem, loose, run).refine(weights, phase)
    return Refinement(problem, ceiling, run).one_change_from(fewest, deadline) or (fewest, needed)
