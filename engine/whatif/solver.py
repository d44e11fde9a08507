"""The `failures` solver: every single failure of one kind, under given weights."""

import functools
from typing import Any

import numpy as np

from engine.forwarding.evaluate import smallest_case
from engine.forwarding.state import pack_demands, rounded
from engine.forwarding.sweep import MOST_NAMED, FailureSweep, Outcomes
from engine.kernels.arrays import Integers
from engine.model.failures import Failure
from engine.run.results import Reason
from engine.run.solver import Options, Run, Solver
from engine.whatif.check import check_scenarios
from engine.whatif.problem import FailuresProblem, Scenario, Steered
from engine.whatif.steered import divide, select
from engine.whatif.steered_failures import SteeredOutcome, SteeredSweep


def sweep_failures(problem: FailuresProblem, run: Run[list[Scenario]]) -> None:
    """Each thread takes a share of the failures. The intact network comes first, as a failure of nothing."""
    plain = divide(problem.traffic, problem.steered)[0]
    traffic = select(problem.traffic, plain)
    steered = SteeredSweep(problem) if problem.steered else None
    demands = pack_demands(problem.network, [traffic], unique=False, keep_pins=False)
    failures = [Failure("", np.empty(0, np.int32)), *problem.failures]
    shares = np.array_split(np.arange(len(failures)), min(run.options.threads, len(failures)))
    found: dict[int, Scenario] = {}

    def sweep(share: list[int]) -> None:
        mine = [failures[case] for case in share]
        added = steered.run(mine, run.deadline) if steered else (None, [SteeredOutcome()] * len(mine))
        sweeper = FailureSweep(problem.network, demands, mine, traffic)
        if added and (outcomes := sweeper.run(problem.weights, run.deadline, added[0])):
            found.update(zip(share, _scenarios(mine, outcomes, demands.unit_mbps, plain, added[1]), strict=True))

    run.together(*(functools.partial(sweep, share.tolist()) for share in shares))
    if len(found) < len(failures):
        run.explain(Reason("limit_reached", f"the job stopped before all {len(failures) - 1} failures were tried"))
        return
    run.raise_bound(run.offer([found[case] for case in range(len(failures))]))


def _scenarios(
    failures: list[Failure], outcomes: Outcomes, unit_mbps: float, plain: Integers, steered: list[SteeredOutcome]
) -> list[Scenario]:
    """`outcomes` are those of the demands `plain`, but for the utilization, which is that of all."""
    utilization = rounded(outcomes.utilization)
    lost = rounded(outcomes.lost.astype(np.float64) * unit_mbps + [one.lost_mbps for one in steered])
    return [
        Scenario(
            failed=failure.name or None,
            utilization=utilization[i],
            overrun=bool(outcomes.overrun[i]),
            busiest=int(outcomes.busiest[i]),
            lost_mbps=lost[i],
            late_count=int(outcomes.late_count[i]) + len(steered[i].late),
            late=sorted([*plain[outcomes.late[i, : outcomes.late_count[i]]].tolist(), *steered[i].late])[:MOST_NAMED],
            broken=steered[i].broken,
        )
        for i, failure in enumerate(failures)
    ]


def describe_scenarios(problem: FailuresProblem, scenarios: list[Scenario]) -> dict[str, Any]:
    def describe(one: Scenario) -> dict[str, Any]:
        return {
            "max_utilization": None if one.overrun else one.utilization,
            "busiest": problem.network.describe_arc(one.busiest) if one.busiest >= 0 else None,
            "lost_mbps": one.lost_mbps,
            "delay_violations": [problem.traffic.ids[demand] for demand in one.late],
            "delay_violation_count": one.late_count,
            "broken_policies": list(one.broken[:MOST_NAMED]),
            "broken_policy_count": len(one.broken),
        }

    ranked = sorted(scenarios[1:], key=lambda one: (not one.overrun, -one.utilization, -one.lost_mbps, -one.late_count))
    return {"intact": describe(scenarios[0]), "scenarios": [{"failed": one.failed, **describe(one)} for one in ranked]}


def warm_up() -> None:
    network, traffic = smallest_case()
    problem = FailuresProblem(network, traffic, "links", network.weight, [Steered(0, "p", (1,))])
    SOLVER.solve(problem, Options(time_limit_s=3600))


SOLVER: Solver[FailuresProblem, list[Scenario]] = Solver(
    methods={"auto": sweep_failures}, check=check_scenarios, describe=describe_scenarios, warm_up=warm_up
)
