"""The checker of a `failures` answer."""

import numpy as np

from engine.checking.replay import utilization
from engine.checking.steered import replay_lists
from engine.errors import require
from engine.whatif.problem import FailuresProblem, Scenario


def check_scenarios(problem: FailuresProblem, scenarios: list[Scenario]) -> float:
    """The highest utilization of an arc with capacity, under any of the failures."""
    network, traffic, failures = problem.network, problem.traffic, problem.failures
    require(
        [one.failed for one in scenarios] == [None, *(failure.name for failure in failures)], "failures are missing"
    )
    lists = {one.demand: one.codes for one in problem.steered}
    load, lost_mbps = replay_lists(network, traffic, lists, problem.weights, failures)
    used = utilization(network, load[:, :, None])[:, :, 0]
    overrun = np.isinf(used.max(axis=1, initial=0.0))
    highest = np.where(np.isinf(used), 0.0, used).max(axis=1, initial=0.0)
    # The evaluator counts in units of under 2^-60 of all traffic, and may be one out for each demand and each split.
    slip_mbps = (traffic.volume.sum() * 2.0**-60 + 1e-300) * (len(traffic) + network.node_count**2)
    # Adding loads and taking them back leaves a trace of each list.
    slip_mbps += traffic.volume.sum() * 1e-15 * len(lists)
    slip = slip_mbps / network.capacity[network.capacity > 0].min(initial=np.inf) + 1e-12 * highest[0]
    for case, one in enumerate(scenarios):
        what = f"with {one.failed or 'nothing'} down"
        require(np.isclose(one.utilization, highest[case], 1e-9, slip), f"{what}, the utilization is {highest[case]}")
        lost = lost_mbps[case]
        require(np.isclose(one.lost_mbps, lost, 1e-9, slip_mbps), f"{what}, {lost} Mbit/s are lost")
        require(one.overrun <= overrun[case], f"{what}, no traffic crosses an arc of capacity 0")
        if one.busiest >= 0 and not one.overrun:
            require(np.isclose(used[case, one.busiest], highest[case], 1e-9, slip), f"{what}, another arc is busiest")
    return max((one.utilization for one in scenarios[1:]), default=0.0)
