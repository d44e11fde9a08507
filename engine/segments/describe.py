"""Policies as the fields of a job's result."""

import copy
from typing import Any

import numpy as np

from engine.checking.replay import utilization
from engine.errors import some
from engine.forwarding.impact import Carried, carry, describe_baseline, describe_impact, moved_mbps
from engine.segments.check import follow_policies
from engine.segments.problem import END, Policies, SegmentsProblem
from engine.steering.labels import describe_stack
from engine.steering.segments import from_codes

Fields = dict[str, Any]


def describe_policies(problem: SegmentsProblem, policies: Policies) -> Fields:
    network, traffic = problem.network, problem.traffic
    load, delay = follow_policies(problem, policies)
    used = utilization(network, load[:, None])[:, 0]
    is_timed = not np.isnan(network.delay[load > 0]).any()
    after = Carried(load[:, None], delay if is_timed else np.full(len(delay), np.nan))
    today = carry(network, [traffic], network.weight)
    rows, missing = [], dict[str, None]()
    for place in np.argsort(-traffic.volume[policies.demands], kind="stable").tolist():
        demand, codes = int(policies.demands[place]), policies.codes[place]
        stack, lacking = describe_stack(network, from_codes(network, codes[codes != END].tolist()))
        missing |= dict.fromkeys(lacking)
        ends = {"source": network.node_ids[traffic.source[demand]], "target": network.node_ids[traffic.target[demand]]}
        figures = {"volume_mbps": float(traffic.volume[demand]), "delay_ms": float(delay[demand]) if is_timed else None}
        rows.append({"demand": traffic.ids[demand], **ends, **stack, **figures})
    baseline = describe_baseline(network, [traffic], today)
    loads = enumerate(zip(load.tolist(), used.tolist(), strict=True))
    return {
        "policies": rows,
        "policy_count": len(rows),
        "least_policies": policies.floor,
        "loads": [{**network.describe_arc(arc), "load_mbps": mbps, "utilization": part} for arc, (mbps, part) in loads],
        "baseline": baseline,
        "impact": describe_impact(network, [traffic], today, after, _moved(problem, policies)),
        "warnings": _warnings(problem, float(used.max(initial=0.0)), baseline["max_utilization"], list(missing)),
    }


def _moved(problem: SegmentsProblem, policies: Policies) -> float:
    """A demand with a policy counts whole."""
    network, others = problem.network, copy.copy(problem.traffic)
    moved = float(others.volume[policies.demands].sum())
    if np.array_equal(network.weight, problem.weights):
        return moved
    others.volume = others.volume.copy()
    others.volume[policies.demands] = 0.0
    return moved + moved_mbps(network, [others], network.weight, problem.weights)


def _warnings(problem: SegmentsProblem, highest: float, today: float | None, missing: list[str]) -> list[str]:
    warnings, target = [], problem.target_utilization
    if today is not None and highest > today * (1 + 1e-9):
        warnings.append(f"the highest utilization, {highest:.4g}, is worse than today's {today:.4g}")
    if target is not None and highest > target * (1 + 1e-9):
        warnings.append(f"the highest utilization, {highest:.4g}, is above target_utilization")
    if changed := np.count_nonzero(problem.weights != problem.network.weight):
        warnings.append(
            f"the policies rest on weights that differ from today's on {changed} arc(s): deploy those first"
        )
    if missing:
        warnings.append(f"some policies have no labels: {some(missing, 5, '; ')}")
    return warnings
