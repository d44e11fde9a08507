"""The `rollout` solver."""

from engine.checking.at_once import at_once_can_loop
from engine.forwarding.evaluate import smallest_case
from engine.rollout.check import check_plan
from engine.rollout.describe import describe_plan
from engine.rollout.planner import find_steps
from engine.rollout.problem import Plan, RolloutProblem
from engine.rollout.stages import find_stages
from engine.run.results import Reason
from engine.run.solver import Options, Run, Solver


def plan_rollout(problem: RolloutProblem, run: Run[Plan]) -> None:
    """Every plan has the same two ends, so the higher of them bounds the peak."""
    can_loop = at_once_can_loop(problem.network, problem.end, problem.announcements)
    run.note(at_once_can_loop=can_loop, least_steps=len(problem.announcements))
    steps = find_steps(problem, run.options, run.deadline)
    if steps is None:
        if not run.deadline.expired:
            detail = "in every order that was tried, a step to or from the unusable weight could loop; drain with less"
            run.explain(Reason("heuristic_failed", detail))
        return
    stages = find_stages(problem, steps)
    run.raise_bound(max(stages[0].utilization, stages[-1].utilization))
    run.offer(Plan(steps, stages))


def warm_up() -> None:
    network, traffic = smallest_case()
    SOLVER.solve(RolloutProblem(network, traffic, network.weight + 1), Options(time_limit_s=3600))


SOLVER: Solver[RolloutProblem, Plan] = Solver({"auto": plan_rollout}, check_plan, describe_plan, warm_up)
