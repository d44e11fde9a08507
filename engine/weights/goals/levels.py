"""The second goal: within one part, bring each block down to a floor, however busy another must stay.

Here a block is one of the arcs that have capacity: a stub whose backup has none is a stub all the same.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.forwarding.impact import carry
from engine.forwarding.state import pack_demands
from engine.kernels.arrays import Floats, Indices, Integers
from engine.run.deadline import Deadline
from engine.run.solver import Options, Run
from engine.weights.bounds import raise_bounds
from engine.weights.check import check_weights
from engine.weights.goals.blocks import find_blocks, has_choice, relaxed_blocks
from engine.weights.goals.refinement import UNLIMITED
from engine.weights.limits import usable_arcs
from engine.weights.problem import WeightsProblem
from engine.weights.search.driver import Search
from engine.weights.search.walker import Walker
from engine.weights.today import with_capacity

_ROUNDS, _ABOVE = 6, 1 + 1e-9


def bridge_levels(problem: WeightsProblem, load: Floats) -> Floats:
    """The utilization of each arc that is a block by itself, which is the same under any weights."""
    network = problem.network
    blocks = find_blocks(network, usable_arcs(network))
    arcs = np.concatenate([np.empty(0, np.int32), *(arcs for arcs in blocks if not has_choice(network, arcs))])
    arcs = arcs[network.capacity[arcs] > 0]
    return load[arcs].max(axis=1) / network.capacity[arcs]


def block_bounds(problem: WeightsProblem, deadline: Deadline, only_if_several: bool = False) -> Floats:
    """For each arc, a lower bound on the highest utilization in its block."""
    bounds, blocks = np.zeros(problem.network.arc_count), relaxed_blocks(problem)
    if only_if_several and len(blocks) == 1 and len(blocks[0].arcs) == (problem.network.capacity > 0).sum():
        return bounds
    for block in blocks:
        run: Run[Integers] = Run(Options(), deadline, partial(check_weights, block.problem))
        if len(block.problem.destinations):
            raise_bounds(block.problem, run, deadline)
        bounds[block.arcs] = run.lower_bound or 0.0
    return bounds


def level_blocks(
    problem: WeightsProblem, weights: Integers, floor: float, options: Options, deadline: Deadline
) -> tuple[Integers, Floats]:
    """Better weights, and for each arc the utilization that it must now keep to.

    Each block gets a goal, and the search minimizes the highest ratio of utilization to goal. The block that stays
    furthest from its goal is then given one that it can meet, and the others are tried again.
    """
    network = problem.network
    blocks = [arcs for arcs in find_blocks(network, network.capacity > 0) if has_choice(network, arcs)]
    levels = np.maximum(floor, _levels(problem, blocks, weights))
    whole = len(blocks) == 1 and len(blocks[0]) == (network.capacity > 0).sum()
    if not whole and levels.max(initial=0.0) > floor * _ABOVE:
        with deadline.within(deadline.remaining_s / 5) as phase:
            bounds = block_bounds(problem, phase)
        goals = np.maximum(floor, [bounds[arcs[0]] for arcs in blocks])
        busiest = levels * _ABOVE >= levels.max()
        if busiest.sum() == 1 and levels.max() > _highest_outside(problem, blocks, weights) * _ABOVE:
            goals[busiest] = levels.max()  # The first goal has done what can be done for it.
        for _ in range(_ROUNDS):
            if deadline.expired or (levels <= goals * _ABOVE).all():
                break
            with deadline.within(deadline.remaining_s / 2) as phase:
                found = _search(_scaled(problem, blocks, goals), weights, options, phase)
            reached = np.maximum(floor, _levels(problem, blocks, found))
            if sorted(reached, reverse=True) < sorted(levels, reverse=True) and reached.max() <= levels.max():
                weights, levels = found, reached
            worst = int(np.argmax(np.where(levels > goals * _ABOVE, reached / np.maximum(goals, 1e-300), 0.0)))
            goals[worst] = max(goals[worst], min(levels[worst], (levels[worst] + reached[worst]) / 2))
    return weights, _by_arc(problem, blocks, levels)


def _highest_outside(problem: WeightsProblem, blocks: list[Indices], weights: Integers) -> float:
    capacity, load = problem.network.capacity, carry(problem.network, problem.matrices, weights).load.max(axis=1)
    bridges = np.setdiff1d(np.flatnonzero(capacity > 0), np.concatenate(blocks))
    return float((load[bridges] / capacity[bridges]).max(initial=0.0))


def _by_arc(problem: WeightsProblem, blocks: list[Indices], levels: Floats | list[float]) -> Floats:
    """A level for each block. Bridges have none, as no weights change their load."""
    by_arc = np.full(problem.network.arc_count, UNLIMITED)
    for arcs, level in zip(blocks, levels, strict=True):
        by_arc[arcs] = level
    return by_arc


def _scaled(problem: WeightsProblem, blocks: list[Indices], goals: Floats | list[float]) -> WeightsProblem:
    capacity = problem.network.capacity * np.maximum(_by_arc(problem, blocks, goals), 1e-12)
    return replace(problem, network=with_capacity(problem.network, capacity))


def _levels(problem: WeightsProblem, blocks: list[Indices], weights: Integers) -> Floats:
    """The highest utilization in each block, over all matrices and failures."""
    network = problem.network
    if not problem.survive:
        load = carry(network, problem.matrices, weights).load.max(axis=1)
        return np.array([(load[arcs] / network.capacity[arcs]).max() for arcs in blocks])
    demands, levels = pack_demands(network, problem.matrices, unique=False), []
    for arcs in blocks:
        walker = Walker(_scaled(problem, [arcs], [1.0]), demands, 0)
        walker.restart(weights, Deadline(1e9))
        levels.append(walker.objective)
    return np.array(levels)


def _search(problem: WeightsProblem, start: Integers, options: Options, deadline: Deadline) -> Integers:
    run: Run[Integers] = Run(options, deadline, partial(check_weights, problem))
    run.enough = 1.0 + 1e-12
    run.offer(start)
    Search(problem, run).improve(deadline, options.threads)
    return start if run.best is None else run.best
