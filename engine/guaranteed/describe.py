"""An answer as the API writes it."""

from typing import Any

from engine.guaranteed.check import worst_case_delay
from engine.guaranteed.problem import GuaranteedProblem, RatedPath


def describe_path(problem: GuaranteedProblem, path: RatedPath) -> dict[str, Any]:
    return {
        "path": problem.network.describe_path(path.arcs),
        "rates_mbps": list(path.rates),
        "worst_case_delay_ms": worst_case_delay(problem.network, problem.flow.burst_bytes, path),
    }
