"""An answer as the API writes it."""

from typing import Any

from engine.errors import some
from engine.guaranteed.check import worst_case_delay
from engine.guaranteed.problem import GuaranteedProblem, RatedPath
from engine.model.doubts import drain_warnings
from engine.model.network import Network


def path_warnings(network: Network, path: RatedPath) -> list[str]:
    """What the guarantee on this path takes for granted."""
    lans = [network.node_ids[node] for node in network.graph.tail.take(path.arcs) if network.lan[node]]
    switched = f"the path crosses a LAN ({some(lans)}): the guarantee holds only if its switch schedules the rate too"
    return [switched] * bool(lans) + drain_warnings(network, path.arcs)


def describe_path(problem: GuaranteedProblem, path: RatedPath) -> dict[str, Any]:
    return {
        "path": problem.network.describe_path(path.arcs),
        "rates_mbps": list(path.rates),
        "worst_case_delay_ms": worst_case_delay(problem.network, problem.flow.burst_bytes, path),
        "warnings": path_warnings(problem.network, path),
    }
