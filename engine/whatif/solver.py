"""The `failures` solver: every single failure of one kind, under given weights."""

import functools
from typing import Any

import numpy as np

from engine.forwarding.evaluate import smallest_case
from engine.forwarding.state import pack_demands, rounded
from engine.forwarding.sweep import FailureSweep, Outcomes
from engine.model.failures import Failure
from engine.run.results import Reason
from engine.run.solver import Options, Run, Solver
from engine.whatif.check import check_scenarios
from engine.whatif.problem import FailuresProblem, Scenario


def sweep_failures(problem: FailuresProblem, run: Run[list[Scenario]]) -> None:
    """Each thread takes a share of the failures. The intact network comes first, as a failure of nothing."""
    demands = pack_demands(problem.network, [problem.traffic], unique=False, keep_pins=False)
    failures = [Failure("", np.empty(0, np.int32)), *problem.failures]
    shares = np.array_split(np.arange(len(failures)), min(run.options.threads, len(failures)))
    found: dict[int, Scenario] = {}

    def sweep(share: list[int]) -> None:
        mine = FailureSweep(problem.network, demands, [failures[case] for case in share], problem.traffic)
        if outcomes := mine.run(problem.weights, run.deadline):
            names = [failures[case].name or None for case in share]
            found.update(zip(share, _scenarios(names, outcomes, demands.unit_mbps), strict=True))

    run.together(*(functools.partial(sweep, share.tolist()) for share in shares))
    if len(found) < len(failures):
        run.explain(Reason("limit_reached", f"the job stopped before all {len(failures) - 1} failures were tried"))
        return
    run.raise_bound(run.offer([found[case] for case in range(len(failures))]))


def _scenarios(names: list[str | None], outcomes: Outcomes, unit_mbps: float) -> list[Scenario]:
    utilization, lost = rounded(outcomes.utilization), rounded(outcomes.lost.astype(np.float64) * unit_mbps)
    return [
        Scenario(
            failed=name,
            utilization=utilization[i],
            overrun=bool(outcomes.overrun[i]),
            busiest=int(outcomes.busiest[i]),
            lost_mbps=lost[i],
            late_count=int(outcomes.late_count[i]),
            late=sorted(outcomes.late[i, : outcomes.late_count[i]].tolist()),
        )
        for i, name in enumerate(names)
    ]


def describe_scenarios(problem: FailuresProblem, scenarios: list[Scenario]) -> dict[str, Any]:
    def describe(one: Scenario) -> dict[str, Any]:
        return {
            "max_utilization": None if one.overrun else one.utilization,
            "busiest": problem.network.describe_arc(one.busiest) if one.busiest >= 0 else None,
            "lost_mbps": one.lost_mbps,
            "delay_violations": [problem.traffic.ids[demand] for demand in one.late],
            "delay_violation_count": one.late_count,
        }

    ranked = sorted(scenarios[1:], key=lambda one: (not one.overrun, -one.utilization, -one.lost_mbps, -one.late_count))
    return {"intact": describe(scenarios[0]), "scenarios": [{"failed": one.failed, **describe(one)} for one in ranked]}


def warm_up() -> None:
    network, traffic = smallest_case()
    SOLVER.solve(FailuresProblem(network, traffic, "links", network.weight), Options(time_limit_s=3600))


SOLVER: Solver[FailuresProblem, list[Scenario]] = Solver(
    methods={"auto": sweep_failures}, check=check_scenarios, describe=describe_scenarios, warm_up=warm_up
)
