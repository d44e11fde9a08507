"""A plan as fields of the job's result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.checking.replay import replay_traffic
from engine.errors import some
from engine.model.demands import has_bounds
from engine.rollout.problem import Plan, RolloutProblem, Stage, name_arc
from engine.run.results import OPTIMALITY_TOLERANCE


def describe_plan(problem: RolloutProblem, plan: Plan) -> dict[str, Any]:
    network = problem.network

    def outcome(stage: Stage) -> dict[str, Any]:
        return {
            "max_utilization": None if stage.overrun else stage.utilization,
            "busiest": network.describe_arc(stage.busiest) if stage.busiest >= 0 else None,
            "lost_mbps": stage.lost_mbps,
        }

    steps = [
        {"changes": [network.describe_arc(arc) | {"old": old, "new": new} for arc, old, new in zip(*step, strict=True)]}
        | outcome(stage)
        for step, stage in zip(plan.steps, plan.stages[1:], strict=True)
    ]
    metrics = np.flatnonzero(network.has_metric).tolist()
    return {
        "steps": steps,
        "start": outcome(plan.stages[0]),
        "end": outcome(plan.stages[-1]),
        "weights": [network.describe_arc(arc) | {"weight": int(problem.end[arc])} for arc in metrics],
        "warnings": [*_on_the_way(problem, plan), *_at_the_end(problem, plan), *_left_on_drained(problem)],
    }


def _on_the_way(problem: RolloutProblem, plan: Plan) -> Iterator[str]:
    network, stages = problem.network, plan.stages
    cap = max(stages[0].utilization, stages[-1].utilization)
    over = [i for i, stage in enumerate(stages) if stage.utilization > cap * (1 + OPTIMALITY_TOLERANCE)]
    if over:
        worst = max(over, key=lambda i: stages[i].utilization)
        others = f"; steps over it: {some(map(str, over))}" if len(over) > 1 else ""
        arc = name_arc(network, stages[worst].busiest)
        yield (
            f"no order was found that keeps within {cap:.2%}, the higher of the start's and the end's utilization: "
            f"step {worst} reaches {stages[worst].utilization:.2%} on {arc}{others}"
        )
    if overrun := [i for i, stage in enumerate(stages) if i and stage.overrun]:
        arc = name_arc(network, stages[overrun[0]].busiest)
        yield f"after step {overrun[0]}, traffic crosses {arc}, which has capacity 0"
    if plan.steps and (has_bounds([problem.traffic]) or problem.traffic.pins):
        yield "the steps are not held to the demands' delay bounds, hop bounds or pinned paths"


def _at_the_end(problem: RolloutProblem, plan: Plan) -> Iterator[str]:
    start, end = plan.stages[0], plan.stages[-1]
    if end.utilization > start.utilization * (1 + OPTIMALITY_TOLERANCE):
        yield (
            f"the end is {'overloaded, and ' * (end.utilization > 1)}worse than today: {end.utilization:.2%} on "
            f"{name_arc(problem.network, end.busiest)}, against {start.utilization:.2%}"
        )
    if end.lost_mbps > start.lost_mbps:
        yield f"at the end {end.lost_mbps:.6g} Mbit/s have no route, against {start.lost_mbps:.6g} today"


def _left_on_drained(problem: RolloutProblem) -> Iterator[str]:
    if not (problem.drained_links or problem.drained_nodes):
        return
    network, traffic = problem.network, problem.traffic
    load = replay_traffic(network, [traffic], problem.end, ()).load[0, :, 0]
    left = {f"link {network.link_ids[link]}": load[network.link == link].sum() for link in problem.drained_links}
    for node in problem.drained_nodes:
        own = traffic.volume[traffic.source == node].sum()
        left[f"node {network.node_ids[node]}"] = load[network.graph.tail == node].sum() - own
    if crossed := [f"{name} ({mbps:.6g} Mbit/s)" for name, mbps in left.items() if mbps > 1e-9 * traffic.volume.sum()]:
        yield f"traffic still crosses {some(crossed)}, as it has no cheaper way: it is lost if that goes down"
