"""What the network carries at the start of a plan, and after each of its steps."""

import numpy as np

from engine.forwarding.state import DISTANCE, DOWN, Forwarding, rounded
from engine.model.network import Network
from engine.rollout.problem import RolloutProblem, Stage, Step
from engine.rollout.trial import Trial


def find_stages(problem: RolloutProblem, steps: list[Step]) -> list[Stage]:
    trial = Trial(problem)
    stages = [_stage(problem.network, trial.converged())]
    for step in steps:
        trial.take(step)
        stages.append(_stage(problem.network, trial.converged()))
    return stages


def _stage(network: Network, f: Forwarding) -> Stage:
    load = f.load[0, :, 0] * f.demands.unit_mbps
    used = np.divide(load, network.capacity, out=np.zeros(len(load)), where=network.capacity > 0)
    overrun = (load > 0) & (network.capacity == 0)
    lost = f.demands.supply[f.table[:, :, DISTANCE] == DOWN].sum() * f.demands.unit_mbps
    utilization, lost_mbps = rounded(np.array([used.max(initial=0.0), lost]))
    busiest = overrun.argmax() if overrun.any() else used.argmax() if load.any() else -1
    return Stage(utilization, bool(overrun.any()), int(busiest), lost_mbps)
