"""A split routing as fields of the job's result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.flows.problem import FlowsProblem, PathSplits
from engine.model.demands import DELAY_TOLERANCE


def describe_flows(problem: FlowsProblem, splits: PathSplits) -> dict[str, Any]:
    network, load = problem.network, problem.arc_loads(splits)
    used, room = np.bincount(problem.resource, load)[problem.resource], problem.capacity[problem.resource]
    utilization = np.divide(used, room, out=np.zeros(len(room)), where=room > 0)
    paths = [
        [{**network.describe_path(path), "share": share} for path, share in sorted(split, key=lambda one: -one[1])]
        for split in splits
    ]
    return {
        "loads": [
            {**network.describe_arc(arc), "load_mbps": float(load[arc]), "utilization": float(utilization[arc])}
            for arc in range(network.arc_count)
        ],
        "splits": [{"demand": name, "paths": own} for name, own in zip(problem.traffic.ids, paths, strict=True)],
        "unmet_limits": list(_unmet_limits(problem, splits, paths)),
    }


def _unmet_limits(
    problem: FlowsProblem, splits: PathSplits, paths: list[list[dict[str, Any]]]
) -> Iterator[dict[str, str]]:
    traffic, broken, hops = problem.traffic, set(problem.traffic.broken_pins), problem.network.hops.tolist()
    for number, (name, split) in enumerate(zip(traffic.ids, splits, strict=True)):
        slowest = max(np.inf if path["delay_ms"] is None else path["delay_ms"] for path in paths[number])
        unmet = {
            "max_delay_ms": slowest > traffic.max_delay[number] * (1 + DELAY_TOLERANCE),
            "max_hops": any(sum(hops[arc] for arc in path) > traffic.max_hops[number] for path, _ in split),
            "pinned_links": number in broken or any(path != traffic.pins.get(number, path) for path, _ in split),
        }
        yield from ({"demand": name, "limit": limit} for limit, is_unmet in unmet.items() if is_unmet)
